import { Injectable } from '@nestjs/common';
import { sql, UnitOfWork, type Db, type Ref, type Sql } from '../../../core/src/index.js';
import {
  isOfSaver,
  itemOf,
  ItemSaved,
  ItemUnsaved,
  SaveReader,
  SaverLocks,
  SaveStore,
  type Save,
  type SaverScope,
} from '../../../saveable/src/index.js';
import { EntityItems } from '../entity-items.js';
import type { StoredWish, WishlistContext, WishlistDriver } from '../wishlist.driver.js';

const wishOf = (save: Save): StoredWish => ({ id: save.id, item: itemOf(save) });

/** Keeps each wish as a save of the user or the player, in the wishlist's scope. */
@Injectable()
export class DatabaseDriver implements WishlistDriver {
  constructor(
    private readonly items: EntityItems,
    private readonly locks: SaverLocks,
    private readonly reader: SaveReader,
    private readonly store: SaveStore,
    private readonly work: UnitOfWork,
  ) {}

  all(context: WishlistContext): Promise<StoredWish[]> {
    return this.select(sql`true`, context);
  }

  async find(key: string | Ref, context: WishlistContext): Promise<StoredWish | null> {
    if (typeof key === 'string') return (await this.select(sql`s.id = ${key}`, context))[0] ?? null;
    const owner = await this.owner(context);
    const found = owner && (await this.reader.lookUp({ ...owner, item: key }, context));
    return found && wishOf(found.save);
  }

  async count(context: WishlistContext): Promise<number> {
    const owner = await this.owner(context);
    return owner ? this.reader.count(owner, { manager: context.manager }) : 0;
  }

  async add(wish: StoredWish, context: WishlistContext): Promise<StoredWish> {
    const named = { saver: await context.holderOrCreate(), scope: context.scope };
    const add = async (tx: Db, owner: SaverScope) => {
      const key = { ...owner, item: wish.item };
      const save = await this.store.insert(tx, key, {
        id: wish.id,
        collection: null,
        metadata: {},
      });
      if (save) tx.emit(new ItemSaved(save));
      return wishOf(save ?? (await this.store.find(tx, owner, wish.item))!);
    };
    return this.locks.write(named, context, add, [wish.item]);
  }

  async remove(ids: readonly string[], context: WishlistContext): Promise<number> {
    const named = await this.owner(context);
    if (!named) return 0;
    return this.locks.write(named, context, async (tx, owner) => {
      const saves = await this.store.delete(tx, owner, sql`s.id = ANY(${ids}::uuid[])`);
      for (const save of saves) tx.emit(new ItemUnsaved(save));
      return saves.length;
    });
  }

  /** Adds wishes that were kept elsewhere, and says how many were new. */
  adopt(named: SaverScope, wishes: readonly StoredWish[], db: Db): Promise<number> {
    return this.locks.write(named, db, async (tx, owner) => {
      const saves = await this.store.insertForeign(
        tx,
        owner,
        await this.items.withoutLost(tx, wishes),
      );
      for (const save of saves) tx.emit(new ItemSaved(save));
      return saves.length;
    });
  }

  private async select(where: Sql, context: WishlistContext): Promise<StoredWish[]> {
    const owner = await this.owner(context);
    if (!owner) return [];
    const db = this.work.db(context);
    return (await this.store.all(db, sql.and(isOfSaver('s', owner), where))).map(wishOf);
  }

  private async owner(context: WishlistContext): Promise<SaverScope | null> {
    const saver = await context.holder();
    return saver && { saver, scope: context.scope };
  }
}
