import { Injectable } from '@nestjs/common';
import {
  distinctValues,
  Limits,
  RefTypes,
  sql,
  Tables,
  type Db,
  type Page,
  type PageOptions,
  type Pager,
  type Ref,
  type Sql,
  type Table,
} from '../../core/src/index.js';
import { hasItem, hasOwner } from './ownership-sql.js';
import { Ownership } from './ownership.entity.js';

export interface RecordFilter {
  owner?: Ref;
  ownerType?: string;
  item?: Ref;
  itemType?: string;
  current?: boolean;
}

/** The SQL of the paged lists, each newest first. */
@Injectable()
export class OwnershipLists {
  private readonly table: Table<Ownership>;

  constructor(
    private readonly limits: Limits,
    private readonly types: RefTypes,
    tables: Tables,
  ) {
    this.table = tables.of(Ownership);
  }

  records(db: Db, filter: RecordFilter, options?: PageOptions): Promise<Page<Ownership>> {
    return this.page(db, matching(filter), this.pager(options));
  }

  /** Leaves out the records of items that are gone or soft-deleted. */
  async recordsOfLiveItems(db: Db, filter: RecordFilter, options?: PageOptions) {
    const pager = this.pager(options);
    const types = filter.itemType
      ? [filter.itemType]
      : await distinctValues(db, this.table, sql`item_type`);
    const alive = this.types.alive(sql`o.item_type`, sql`o.item_id`, types);
    return this.page(db, sql.and(matching(filter), alive), pager);
  }

  /** Each owner once, by their latest record. Leaves out those that are gone or soft-deleted. */
  async owners(db: Db, item: Ref, options?: PageOptions): Promise<Page<Ref>> {
    const pager = this.pager(options);
    const records = sql`${this.table} o WHERE ${hasItem(item)}`;
    const stored = await db.rows<{ type: string }>(
      sql`SELECT DISTINCT owner_type AS type FROM ${records}`,
    );
    const types = stored.map(({ type }) => type);
    const rows = await db.rows<Ref>(sql`
      SELECT o.owner_type AS type, o.owner_id AS id, ${pager.cursor}
      FROM (SELECT owner_type, owner_id, max(id) AS id FROM ${records} GROUP BY 1, 2) o
      WHERE ${pager.after} AND ${this.types.alive(sql`o.owner_type`, sql`o.owner_id`, types)}
      ${pager.orderAndLimit}`);
    return pager.of(rows, ({ type, id }) => ({ type, id }));
  }

  private pager(options?: PageOptions): Pager {
    return this.limits.page({ columns: [[sql`o.id`, 'bigint']], descending: true }, options);
  }

  private async page(db: Db, where: Sql, pager: Pager): Promise<Page<Ownership>> {
    const rows = await db.rows(sql`
      SELECT ${this.table.columns('o')}, ${pager.cursor} FROM ${this.table} o
      WHERE ${where} AND ${pager.after} ${pager.orderAndLimit}`);
    return pager.of(rows, (row) => this.table.hydrate(row));
  }
}

function matching({ owner, ownerType, item, itemType, current }: RecordFilter): Sql {
  return sql.and(
    owner && hasOwner(owner),
    item && hasItem(item),
    ownerType !== undefined && sql`o.owner_type = ${ownerType}`,
    itemType !== undefined && sql`o.item_type = ${itemType}`,
    current !== undefined && (current ? sql`o.ended_at IS NULL` : sql`o.ended_at IS NOT NULL`),
  );
}
