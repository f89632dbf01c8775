import { Injectable } from '@nestjs/common';
import {
  Limits,
  sql,
  Tables,
  type Db,
  type Keyset,
  type Page,
  type PageOptions,
  type Sql,
  type Table,
} from '../../../core/src/index.js';
import { OwnableModel } from './ownable-model.entity.js';

const BY_ENTITY: Keyset = { columns: [[sql`m.entity`, 'text']] };

/** The SQL on the table of run-time registrations. */
@Injectable()
export class OwnableModelStore {
  private readonly table: Table<OwnableModel>;
  private readonly columns: Sql;

  constructor(
    private readonly limits: Limits,
    tables: Tables,
  ) {
    this.table = tables.of(OwnableModel);
    this.columns = this.table.columns('m');
  }

  active(db: Db): Promise<Pick<OwnableModel, 'id' | 'entity'>[]> {
    return db.rows(sql`SELECT id, entity FROM ${this.table} WHERE active`);
  }

  async page(db: Db, options?: PageOptions): Promise<Page<OwnableModel>> {
    const pager = this.limits.page(BY_ENTITY, options);
    const rows = await db.rows(sql`
      SELECT ${this.columns}, ${pager.cursor} FROM ${this.table} m
      WHERE ${pager.after} ${pager.orderAndLimit}`);
    return pager.of(rows, (row) => this.table.hydrate(row));
  }

  find(db: Db, id: string): Promise<OwnableModel | null> {
    return this.one(db, sql`SELECT ${this.columns} FROM ${this.table} m WHERE m.id = ${id}`);
  }

  insert(db: Db, values: Partial<OwnableModel>): Promise<OwnableModel | null> {
    const given = this.table.persistent(values);
    const statement = sql`
      INSERT INTO ${this.table} AS m (id, ${sql.join(given.map(({ column }) => column))})
      VALUES (gen_random_uuid(), ${sql.join(given.map(({ value }) => sql`${value}`))})
      RETURNING ${this.columns}`;
    return this.one(db, statement);
  }

  update(db: Db, id: string, values: Partial<OwnableModel>): Promise<OwnableModel | null> {
    const given = this.table.persistent(values).map((set) => sql`${set.column} = ${set.value}`);
    const statement = sql`
      UPDATE ${this.table} m SET ${sql.join([...given, sql`updated_at = now()`])}
      WHERE m.id = ${id} RETURNING ${this.columns}`;
    return this.one(db, statement);
  }

  async delete(db: Db, id: string): Promise<boolean> {
    return (await db.run(sql`DELETE FROM ${this.table} WHERE id = ${id}`)) > 0;
  }

  private async one(db: Db, statement: Sql): Promise<OwnableModel | null> {
    const row = await db.first(statement);
    return row ? this.table.hydrate(row) : null;
  }
}
