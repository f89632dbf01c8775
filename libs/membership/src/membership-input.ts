import { types as nodeTypes } from 'node:util';
import {
  coreError,
  show,
  type ManagerOptions,
  type Ref,
  type RefLike,
  type RefTypes,
} from '../../core/src/index.js';

/** Who makes a change. */
export interface ActorOptions extends ManagerOptions {
  /** The rules judge this actor. Leave the key out when the app itself acts. */
  actor?: RefLike;
}

/** `actor: request.user` of a signed-out request must not pass for the app's own authority. */
export function actorOf(types: RefTypes, options: ActorOptions | undefined): Ref | null {
  return options && 'actor' in options ? types.ref(options.actor!, 'actor') : null;
}

export function dateOf(value: unknown, field: string): Date {
  const year = nodeTypes.isDate(value) ? value.getUTCFullYear() : NaN;
  if (year >= 1 && year <= 9999) return value as Date;
  throw coreError(
    'INVALID_INPUT',
    `${field} must be a Date in the years 1 to 9999, not ${show(value)}.`,
  );
}

export function choiceOf<T extends string>(value: T, field: string, choices: readonly T[]): T {
  if (choices.includes(value)) return value;
  throw coreError(
    'INVALID_INPUT',
    `${field} must be one of ${choices.join(', ')}, not ${show(value)}.`,
  );
}
