import { Injectable } from '@nestjs/common';
import {
  Actors,
  HoldingsRegistry,
  refKey,
  UnitOfWork,
  type HoldingsContext,
  type Ref,
} from '../../../core/src/index.js';
import type { WishlistContext } from '../wishlist.driver.js';
import { MemoryLists } from './memory-lists.js';

/** For tests. Its lists follow a claim and an erasure, as those in the database do. */
@Injectable()
export class MemoryDriver extends MemoryLists {
  constructor(
    private readonly actors: Actors,
    private readonly work: UnitOfWork,
    registry: HoldingsRegistry,
  ) {
    super();
    registry.add({
      name: 'wishlist',
      move: (from, to, context) => this.release([from], context, to),
      erase: (holders, context) => this.release(holders, context),
      export: (holder) => Promise.resolve(Object.fromEntries(this.scopes(holder) ?? [])),
    });
  }

  protected override writer(context: WishlistContext): Promise<Ref | null> {
    return context.request && this.actors.hasGuests
      ? context.holderOrCreate()
      : this.holder(context);
  }

  /** After the commit, because memory cannot be rolled back. */
  private release(holders: readonly Ref[], context: HoldingsContext, to?: Ref): Promise<number> {
    const held = holders.flatMap((holder) => [...(this.scopes(holder) ?? [])]);
    this.work.db(context).afterCommit(() => {
      for (const holder of holders) this.lists.delete(refKey(holder));
      if (!to) return;
      for (const [scope, wishes] of held) wishes.forEach((wish) => this.append(to, scope, wish));
    });
    return Promise.resolve(held.reduce((sum, [, wishes]) => sum + wishes.length, 0));
  }
}
