import { errorFactory } from '../../core/src/index.js';

export const WISHLIST_ERRORS = {
  WISHLIST_MIXED_TYPES: 400,
  WISHLIST_FULL: 409,
} as const;

export const wishlistError = errorFactory(WISHLIST_ERRORS);
