import { errorFactory } from '../../core/src/index.js';

export const WORKSPACE_ERRORS = {
  ABILITY_DENIED: 403,
  INVITATION_REQUIRED: 403,
  SEAT_LIMIT_REACHED: 403,
  EMAIL_UNKNOWN: 403,
  EMAIL_UNVERIFIED: 403,
  EMAIL_MISMATCH: 403,
  SLUG_TAKEN: 409,
  INVITATION_CLOSED: 409,
  INVITATION_EXPIRED: 410,
} as const;

export const workspaceError = errorFactory(WORKSPACE_ERRORS);
