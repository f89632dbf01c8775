import type { Ref } from '../../core/src/index.js';

/** A wishlist gained or lost wishes. */
export class WishlistTouched {
  static readonly eventName = 'belong.wishlist.touched';
  constructor(
    /** How many wishes it has now. */
    readonly count: number,
    readonly scope: string,
    /** Null for a visitor who is neither signed in nor a player. */
    readonly holder: Ref | null,
  ) {}
}
