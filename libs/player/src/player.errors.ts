import { errorFactory } from '../../core/src/index.js';

export const PLAYER_ERRORS = {
  PLAYER_REFUSED: 403,
  PLAYER_CLAIMED: 409,
} as const;

export const playerError = errorFactory(PLAYER_ERRORS);
