import { EntityPropertyNotFoundError } from 'typeorm';
import {
  coreError,
  errorFactory,
  isDataError,
  sqlFailure,
  SqlState,
} from '../../core/src/index.js';

export const GUEST_OWNERSHIP_ERRORS = {
  ROW_CONFLICT: 409,
} as const;

export const guestOwnershipError = errorFactory(GUEST_OWNERSHIP_ERRORS);

/** Gives the 4xx for a failure that the caller's values caused, and any other error as it is. */
export function explained(error: unknown, entity: string): unknown {
  if (error instanceof EntityPropertyNotFoundError)
    return coreError('INVALID_INPUT', error.message);
  const failure = sqlFailure(error);
  switch (failure?.code) {
    case SqlState.uniqueViolation:
      return guestOwnershipError('ROW_CONFLICT', `Such a ${entity} exists already.`);
    case SqlState.foreignKeyViolation:
      return guestOwnershipError(
        'ROW_CONFLICT',
        `The ${entity} refers to a row that is missing, or another row still refers to it.`,
      );
    case SqlState.notNullViolation:
      return coreError('INVALID_INPUT', `A ${entity} needs a value for ${failure.column}.`);
    case SqlState.checkViolation:
      return coreError('INVALID_INPUT', `The ${entity} fails the check ${failure.constraint}.`);
    case SqlState.programLimitExceeded:
      return coreError('INVALID_INPUT', `A value of the ${entity} is too long for its index.`);
    default:
      return isDataError(error)
        ? coreError('INVALID_INPUT', `A value does not suit a ${entity}: ${failure?.message}.`)
        : error;
  }
}
