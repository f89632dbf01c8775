import { OptionsReader, type BelongRequest } from '../../core/src/index.js';

/** The options of `BelongTestingModule`. */
export interface BelongTestingOptions {
  /** Puts the user where the app looks for them. By default it sets `request.user`. */
  signIn?(this: void, request: BelongRequest, user: object): unknown;
}

export const TESTING_SETTINGS = Symbol('BelongTestingSettings');

export type TestingSettings = Required<BelongTestingOptions>;

export function resolveTestingOptions(options: BelongTestingOptions | undefined): TestingSettings {
  return OptionsReader.resolve('BelongTestingModule', options, (read) => ({
    signIn: read.function('signIn') ?? ((request, user) => (request.user = user)),
  }));
}
