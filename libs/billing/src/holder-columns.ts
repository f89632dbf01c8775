import { sql, type Ref, type Sql } from '../../core/src/index.js';

/** The condition that the row under `alias` is the holder's. */
export function heldBy(alias: string, { type, id }: Ref): Sql {
  return sql`${sql.id(alias, 'holder_type')} = ${type} AND ${sql.id(alias, 'holder_id')} = ${id}`;
}

/** The same for a batch of holders, all of one type. */
export function heldByAny(alias: string, holders: readonly Ref[]): Sql {
  return sql`${sql.id(alias, 'holder_type')} = ${holders[0]?.type ?? null}
    AND ${sql.id(alias, 'holder_id')} = ANY(${holders.map(({ id }) => id)}::text[])`;
}

export function holderOf(row: { holderType: string; holderId: string }): Ref {
  return { type: row.holderType, id: row.holderId };
}
