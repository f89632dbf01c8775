import { sql, type Ref, type Sql } from '../../core/src/index.js';

/**
 * The condition that the membership grants its role. `now()` would be the start of a transaction
 * that may since have waited for a lock.
 */
export function isLive(alias: string): Sql {
  const expiresAt = sql.id(alias, 'expires_at');
  return sql`(${sql.id(alias, 'removed_at')} IS NULL
    AND (${expiresAt} IS NULL OR ${expiresAt} > statement_timestamp()))`;
}

/** The two columns, `<name>_type` and `<name>_id`, that hold a ref. */
export function refColumns(alias: string, name: string): [type: Sql, id: Sql] {
  return [sql.id(alias, `${name}_type`), sql.id(alias, `${name}_id`)];
}

/** The condition that those columns hold one of the refs, which are all of one type. */
export function refIn(alias: string, name: string, refs: readonly Ref[]): Sql {
  const [type, id] = refColumns(alias, name);
  const [first, ...others] = refs;
  if (!first) return sql`false`;
  // Only a plain equality lets the index give a page in order.
  return others.length === 0
    ? sql`(${type} = ${first.type} AND ${id} = ${first.id})`
    : sql`(${type} = ${first.type} AND ${id} = ANY(CAST(${refs.map((ref) => ref.id)} AS text[])))`;
}
