import { Injectable } from '@nestjs/common';
import {
  HoldingsRegistry,
  sql,
  UnitOfWork,
  type HoldingsContext,
  type ModuleHoldings,
  type Ref,
  type RefColumns,
} from '../../core/src/index.js';
import { OwnershipChanges } from './ownership-changes.js';
import { OwnershipLocks } from './ownership-locks.js';
import { OwnershipStore } from './ownership.store.js';

/** The items that a ref owns. */
@Injectable()
export class OwnableHoldings implements ModuleHoldings {
  readonly name = 'ownable';
  readonly references: RefColumns[];

  constructor(
    private readonly changes: OwnershipChanges,
    private readonly locks: OwnershipLocks,
    private readonly store: OwnershipStore,
    private readonly work: UnitOfWork,
    registry: HoldingsRegistry,
  ) {
    const { table } = store;
    this.references = [
      { table, type: sql`item_type`, id: sql`item_id` },
      { table, type: sql`owner_type`, id: sql`owner_id`, where: sql`ended_at IS NULL` },
      { table: locks.table, type: sql`type`, id: sql`id` },
    ];
    registry.add(this);
  }

  move(from: Ref, to: Ref, context: HoldingsContext): Promise<number> {
    return this.changes.move(this.work.db(context), from, to);
  }

  erase(holders: readonly Ref[], context: HoldingsContext): Promise<number> {
    return this.changes.erase(this.work.db(context), holders);
  }

  async export(holder: Ref, context: HoldingsContext): Promise<object[]> {
    const records = await this.store.allOf(this.work.db(context), holder);
    return records.map((record) => ({ ...record }));
  }

  async detach(rows: readonly Ref[], context: HoldingsContext): Promise<void> {
    const tx = this.work.db(context);
    await this.locks.drop(tx, rows);
    await this.store.deleteItems(tx, rows);
  }
}
