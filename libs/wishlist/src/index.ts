export { WISHLIST_ERRORS } from './wishlist.errors.js';
export { wishlistSchema } from './wishlist.schema.js';
