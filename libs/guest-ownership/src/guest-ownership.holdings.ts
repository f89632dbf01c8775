import { Injectable } from '@nestjs/common';
import {
  HoldingsRegistry,
  UnitOfWork,
  type Holdings,
  type HoldingsContext,
  type Ref,
} from '../../core/src/index.js';
import { KIND } from './guest-owned.decorator.js';
import { OwnedTables } from './owned-tables.js';
import { OwnedStore } from './owned.store.js';
import { RowMerger } from './row-merger.js';

/** The rows of every registered entity. */
@Injectable()
export class GuestOwnershipHoldings implements Holdings {
  readonly name = KIND;

  constructor(
    private readonly tables: OwnedTables,
    private readonly work: UnitOfWork,
    registry: HoldingsRegistry,
  ) {
    registry.add(this);
  }

  /** Parents first: merging them decides which of their children conflict. */
  async move(from: Ref, to: Ref, context: HoldingsContext): Promise<number> {
    const tx = this.work.db(context);
    let moved = 0;
    for (const store of this.storesOf([from]))
      moved += await new RowMerger(tx, store, from, to).move();
    return moved;
  }

  async erase(holders: readonly Ref[], context: HoldingsContext): Promise<number> {
    const tx = this.work.db(context);
    let erased = 0;
    for (const store of this.storesOf(holders).reverse()) {
      erased += await store.delete(tx, store.table.heldBy(holders));
    }
    return erased;
  }

  /** The rows by type name, soft-deleted ones too. */
  async export(holder: Ref, context: HoldingsContext): Promise<Record<string, object[]>> {
    const rows: Record<string, object[]> = {};
    for (const store of this.storesOf([holder])) {
      const { type } = store.table;
      const order = type.metadata.primaryColumns[0]!.propertyPath;
      const builder = store.select(context.manager, holder).withDeleted().cache(false);
      const relations = type.metadata.relationsWithJoinColumns.map((r) => r.propertyPath);
      builder.loadAllRelationIds({ relations, disableMixedMap: true });
      rows[type.name] = await builder.orderBy(`row.${order}`).getMany();
    }
    return rows;
  }

  private storesOf(holders: readonly Ref[]): OwnedStore[] {
    return this.tables
      .parentsFirst()
      .filter((table) => holders.some((holder) => table.keyOf(holder) !== undefined))
      .map((table) => new OwnedStore(table));
  }
}
