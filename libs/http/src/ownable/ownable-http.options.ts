import { OptionsReader, type BelongRequest } from '../../../core/src/index.js';
import type { HttpOptions } from '../http-module.js';

/** What a request to the routes asks to do. */
export type OwnableAction = 'ownerships.read' | 'ownerships.write' | 'models.read' | 'models.write';

/** The options of `OwnableHttpModule`. The default prefix is `api/ownable`. */
export interface OwnableHttpOptions extends HttpOptions {
  /** Asked on each request, after the app's guards. Anything but true refuses it with 403. */
  authorize(this: void, request: BelongRequest, action: OwnableAction): boolean | Promise<boolean>;
}

export const OWNABLE_HTTP_SETTINGS = Symbol('OwnableHttpSettings');

export type OwnableHttpSettings = Pick<OwnableHttpOptions, 'authorize'>;

export function resolveOwnableHttpOptions(options?: OwnableHttpOptions): OwnableHttpSettings {
  return OptionsReader.resolve('OwnableHttpModule', options, (read) => {
    if (read.raw('authorize') === undefined) {
      read.problem('authorize is required: these routes can give any item to anyone.');
    }
    return { authorize: read.function('authorize')! };
  });
}
