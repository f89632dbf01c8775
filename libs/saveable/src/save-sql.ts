import { sql, type Ref, type Sql } from '../../core/src/index.js';

/** One saver's saves and collections in one scope. */
export interface SaverScope {
  saver: Ref;
  scope: string;
}

/** Holds for saves and for collections. */
export function isOfSaver(alias: string, { saver, scope }: SaverScope): Sql {
  const row = sql.id(alias);
  return sql`${row}.saver_type = ${saver.type} AND ${row}.saver_id = ${saver.id}
    AND ${row}.scope = ${scope}`;
}

export function isOfItem(alias: string, item: Ref): Sql {
  const row = sql.id(alias);
  return sql`${row}.item_type = ${item.type} AND ${row}.item_id = ${item.id}`;
}

/** Null stands for the unsorted saves, and undefined for all. */
export function isIn(alias: string, collection: string | null | undefined): Sql {
  if (collection === undefined) return sql`true`;
  const column = sql.id(alias, 'collection_id');
  return collection === null ? sql`${column} IS NULL` : sql`${column} = ${collection}`;
}

/** The time and the id decide only among saves that were given no position. */
export function inOrder(alias: string): Sql {
  return sql.join(['position', 'created_at', 'id'].map((column) => sql.id(alias, column)));
}
