import type {
  EntityManager,
  FindManyOptions,
  FindOptionsWhere,
  ObjectLiteral,
  QueryDeepPartialEntity,
  SelectQueryBuilder,
} from 'typeorm';
import {
  narrow,
  sql,
  type Db,
  type EntityClass,
  type Ref,
  type Sql,
} from '../../core/src/index.js';
import type { OwnedTable } from './owned-table.js';

/** One condition, or a list of which any may hold. */
export type Where<T> = FindOptionsWhere<T> | FindOptionsWhere<T>[];

/** The statements on one `@GuestOwned` table. */
export class OwnedStore<T extends ObjectLiteral = ObjectLiteral> {
  /** `entity` differs from the table's own for a child of a single-table hierarchy. */
  constructor(
    readonly table: OwnedTable<T>,
    private readonly entity: EntityClass<T> = table.type.table.entity,
  ) {}

  select(manager: EntityManager, owner: Ref | null, alias = 'row'): SelectQueryBuilder<T> {
    const builder = manager.createQueryBuilder(this.entity, alias);
    return narrow(builder, this.table.heldBy(owner ? [owner] : [], alias));
  }

  /** On the primary, since a replica may not have the claim yet. Never cached, for the same reason. */
  read<R>(
    db: Db,
    owner: Ref,
    options: FindManyOptions<T>,
    get: (b: SelectQueryBuilder<T>) => Promise<R>,
  ) {
    return db.onPrimary(({ manager }) =>
      get(this.select(manager, owner).setFindOptions({ ...options, cache: false })),
    );
  }

  /** An INSERT, never a save, which would update whichever row has the given id. */
  async insert(tx: Db, owner: Ref, values: ObjectLiteral): Promise<T> {
    const row = Object.assign(
      tx.manager.create(this.entity),
      values,
      this.table.ownerValues(owner),
    );
    await tx.manager.insert(this.entity, row as QueryDeepPartialEntity<T>);
    return this.reload(tx, owner, this.table.type.refOf(row).id);
  }

  reload(tx: Db, owner: Ref, id: string): Promise<T> {
    return this.read(tx, owner, { withDeleted: true }, (builder) =>
      narrow(builder, this.table.type.keyIn('row', [id])).getOneOrFail(),
    );
  }

  /** Locks the owner's first row that matches, a live one before a soft-deleted one. */
  async lockMatch(tx: Db, owner: Ref, match: ObjectLiteral): Promise<string | undefined> {
    const { type } = this.table;
    const deleted = type.metadata.deleteDateColumn;
    const { discriminatorColumn, ...own } = tx.manager.connection.getMetadata(this.entity);
    const kinds = [own, ...own.childEntityMetadatas].map((metadata) => metadata.discriminatorValue);
    const isKind =
      own.parentEntityMetadata &&
      discriminatorColumn &&
      sql`${sql.id('r', discriminatorColumn.databaseName)} = ANY(${kinds})`;
    const conditions = type.table
      .persistent(match)
      .map(({ column, value }) =>
        value === null ? sql`r.${column} IS NULL` : sql`r.${column} = ${value}`,
      );
    const row = await tx.first<{ id: string }>(sql`
      SELECT ${type.keyText('r')} AS id FROM ${type.table} r
      WHERE ${sql.and(this.table.heldBy([owner], 'r'), isKind, ...conditions)}
      ORDER BY ${deleted ? sql`${type.notDeleted('r')} DESC, ` : sql``} ${type.key('r')}
      LIMIT 1 FOR NO KEY UPDATE`);
    return row?.id;
  }

  async update(tx: Db, scope: Sql, values: ObjectLiteral, where?: Where<T>): Promise<number> {
    const builder = tx.manager
      .createQueryBuilder()
      .update(this.entity)
      .set(values as QueryDeepPartialEntity<T>);
    if (hasConditions(where)) builder.where(where);
    return (await narrow(builder, scope).execute()).affected ?? 0;
  }

  /** In plain SQL: TypeORM would skip an `update: false` column, and count this as an edit. */
  setOwner(tx: Db, scope: Sql, owner: Ref | null): Promise<number> {
    return tx.run(
      sql`UPDATE ${this.table.type.table} SET ${this.table.assignments(owner)} WHERE ${scope}`,
    );
  }

  async exists(db: Db, id: string): Promise<boolean> {
    const { type } = this.table;
    return (
      (await db.first(sql`SELECT FROM ${type.table} WHERE ${type.keyIn(undefined, [id])}`)) !==
      undefined
    );
  }

  /** Through TypeORM, so that what points at the rows is cleaned up too. */
  async delete(tx: Db, scope: Sql, where?: Where<T>): Promise<number> {
    const builder = tx.manager.createQueryBuilder().delete().from(this.entity);
    if (hasConditions(where)) builder.where(where);
    return (await narrow(builder, scope).execute()).affected ?? 0;
  }
}

function hasConditions<T>(where: Where<T> | undefined): where is Where<T> {
  return where !== undefined && Object.keys(where).length > 0;
}
