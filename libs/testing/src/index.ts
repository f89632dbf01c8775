export { BelongTestingModule } from './belong-testing.module.js';
export { FakeWishlist } from './fake-wishlist.js';
export type { TestUser, TestVisitor } from './test-visitor.js';
export { TestVisitors } from './test-visitors.js';
export type { BelongTestingOptions } from './testing.options.js';
