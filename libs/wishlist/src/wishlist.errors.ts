import { coreError, errorFactory, show } from '../../core/src/index.js';

export const WISHLIST_ERRORS = {
  WISHLIST_MIXED_TYPES: 400,
  WISHLIST_FULL: 409,
} as const;

export const wishlistError = errorFactory(WISHLIST_ERRORS);

export function noWish(id: string) {
  return coreError('NOT_FOUND', `The wishlist has no wish with the id ${show(id)}.`);
}
