import type { ObjectLiteral } from 'typeorm';
import { narrow, sharedRows, sql, type Db, type Ref } from '../../core/src/index.js';
import { ChildRows, type Pair } from './child-rows.js';
import type { OnConflict } from './guest-owned.decorator.js';
import type { OwnedStore } from './owned.store.js';

/** A row of the giver and a row of the receiver that have the same unique key. */
interface Conflict {
  given: string;
  held: string;
  givenIsLive: boolean;
  heldIsLive: boolean;
}

/** A soft-deleted row never beats a live one. */
function decide(conflict: Conflict, onConflict: OnConflict): Pair {
  const { given, held, givenIsLive, heldIsLive } = conflict;
  const keepsGiven = givenIsLive === heldIsLive ? onConflict === 'keep-guest' : givenIsLive;
  return keepsGiven ? { winner: given, loser: held } : { winner: held, loser: given };
}

/** Moves one table's rows from one owner to another. Both owners are locked. */
export class RowMerger {
  private readonly children: ChildRows;

  constructor(
    private readonly tx: Db,
    private readonly store: OwnedStore,
    private readonly from: Ref,
    private readonly to: Ref,
  ) {
    this.children = new ChildRows(tx, store.table.type);
  }

  /** Gives the number of the giver's rows, those that merged with one of the receiver's included. */
  async move(): Promise<number> {
    const { tx, store, from, to } = this;
    const { table } = store;
    if (table.keyOf(to) === undefined) {
      if (await store.select(tx.manager, from).withDeleted().getExists()) table.assertCanOwn(to);
      return 0;
    }

    const conflicts = await this.conflicts();
    const pairs = conflicts.map((conflict) => decide(conflict, table.onConflict));
    if (pairs.length > 0) {
      await this.combine(conflicts.filter((c) => c.givenIsLive && c.heldIsLive));
      await this.children.move(pairs);
      await store.delete(
        tx,
        table.type.keyIn(
          undefined,
          pairs.map((pair) => pair.loser),
        ),
      );
    }
    const merged = pairs.filter((pair, index) => pair.loser === conflicts[index]!.given).length;
    return merged + (await store.setOwner(tx, table.heldBy([from]), to));
  }

  /** The lock also holds back a new child of either row until the loser is gone. */
  private async conflicts(): Promise<Conflict[]> {
    const { table } = this.store;
    const { type, uniqueBy } = table;
    if (!uniqueBy) return [];
    const shared = sharedRows({
      table: type.table,
      id: type.key('r'),
      given: table.heldBy([this.from], 'r'),
      kept: table.heldBy([this.to], 'r'),
      key: uniqueBy.map(({ databaseName }) => sql.id('r', databaseName)),
    });
    return this.tx.rows<Conflict>(sql`
      SELECT ${type.keyText('given')} AS given, ${type.notDeleted('given')} AS "givenIsLive",
        ${type.keyText('held')} AS held, ${type.notDeleted('held')} AS "heldIsLive"
      FROM (${shared}) pair
      JOIN ${type.table} given ON ${type.key('given')} = pair.given
      JOIN ${type.table} held ON ${type.key('held')} = pair.kept
      FOR UPDATE OF given, held`);
  }

  private async combine(conflicts: Conflict[]): Promise<void> {
    const { tx, store } = this;
    const { onConflict, type, ownerColumns } = store.table;
    if (typeof onConflict !== 'function' || conflicts.length === 0) return;
    // The function may spread either row. The one that stays keeps its key and its owner.
    const owners = [...ownerColumns.values()];
    const writable = new Set(
      type.metadata.columns
        .filter(
          (c) =>
            c.isUpdate && !c.isPrimary && !c.isVersion && !c.isUpdateDate && !c.isDiscriminator,
        )
        .filter((c) => !c.asExpression && !c.isVirtualProperty && !owners.includes(c))
        .map((column) => column.propertyPath.split('.')[0]),
    );
    const heldRows = await this.load(
      this.to,
      conflicts.map((conflict) => conflict.held),
    );
    const givenRows = await this.load(
      this.from,
      conflicts.map((conflict) => conflict.given),
    );
    for (const { given, held } of conflicts) {
      const moveChildren = () => this.children.move([{ winner: held, loser: given }]);
      const context = { manager: tx.manager, moveChildren };
      const heldRow = heldRows.get(held)!;
      const result = (await onConflict(heldRow, givenRows.get(given)!, context)) ?? heldRow;
      const values = Object.entries(result).filter(([key]) => writable.has(key));
      if (values.length > 0)
        await store.update(tx, type.keyIn(undefined, [held]), Object.fromEntries(values));
    }
  }

  private async load(owner: Ref, ids: string[]): Promise<Map<string, ObjectLiteral>> {
    const { type } = this.store.table;
    const builder = this.store.select(this.tx.manager, owner).setFindOptions({ cache: false });
    const rows = await narrow(builder, type.keyIn('row', ids)).getMany();
    return new Map(rows.map((row) => [type.refOf(row).id, row]));
  }
}
