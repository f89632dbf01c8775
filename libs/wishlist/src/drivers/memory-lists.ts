import { refKey, type Ref } from '../../../core/src/index.js';
import {
  findWish,
  type StoredWish,
  type WishlistContext,
  type WishlistDriver,
} from '../wishlist.driver.js';

/** Wishlists in this process's memory. Whoever is neither a user nor a player shares one. */
export class MemoryLists implements WishlistDriver {
  /** By holder, then by scope. */
  protected readonly lists = new Map<string, Map<string, StoredWish[]>>();

  async all(context: WishlistContext): Promise<StoredWish[]> {
    return [...this.list(await this.holder(context), context.scope)];
  }

  async add(wish: StoredWish, context: WishlistContext): Promise<StoredWish> {
    return this.append(await this.writer(context), context.scope, wish);
  }

  async remove(ids: readonly string[], context: WishlistContext): Promise<number> {
    const holder = await this.holder(context);
    const before = this.list(holder, context.scope);
    const after = before.filter(({ id }) => !ids.includes(id));
    this.scopes(holder)?.set(context.scope, after);
    return before.length - after.length;
  }

  protected async holder(context: WishlistContext): Promise<Ref | null> {
    return context.user || context.request ? context.holder() : null;
  }

  /** The holder of a list that is about to gain a wish. */
  protected writer(context: WishlistContext): Promise<Ref | null> {
    return this.holder(context);
  }

  protected scopes(holder: Ref | null): Map<string, StoredWish[]> | undefined {
    return this.lists.get(keyOf(holder));
  }

  protected append(holder: Ref | null, scope: string, wish: StoredWish): StoredWish {
    const list = this.list(holder, scope);
    const existing = findWish(list, wish.item);
    if (existing) return existing;
    const scopes = this.scopes(holder) ?? new Map<string, StoredWish[]>();
    this.lists.set(keyOf(holder), scopes.set(scope, [...list, wish]));
    return wish;
  }

  private list(holder: Ref | null, scope: string): StoredWish[] {
    return this.scopes(holder)?.get(scope) ?? [];
  }
}

const keyOf = (holder: Ref | null) => (holder ? refKey(holder) : '');
