export const WISHLIST_ERRORS = {} as const;
