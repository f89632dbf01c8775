export { WishlistHttpModule } from './wishlist-http.module.js';
