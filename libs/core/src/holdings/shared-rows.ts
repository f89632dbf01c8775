import { sql, type Sql } from '../database/sql.js';

/** Two holders' rows of one table, under the alias `r`. */
export interface TwoSides {
  table: Sql;
  id: Sql;
  /** The conditions that a row is the giver's, and the receiver's. */
  given: Sql;
  kept: Sql;
  /** Unique within a side. Rows with a NULL in it are never the same. */
  key: readonly Sql[];
}

/**
 * A query for the ids, `given` and `kept`, of the rows that both sides have. It groups instead of
 * joining: the planner expects one row a holder, and would compare every row with every other.
 */
export function sharedRows({ table, id, given, kept, key }: TwoSides): Sql {
  return sql`
    SELECT (array_agg(${id}) FILTER (WHERE ${given}))[1] AS given,
      (array_agg(${id}) FILTER (WHERE ${kept}))[1] AS kept
    FROM ${table} r
    WHERE ${sql.and(sql.or(given, kept), ...key.map((column) => sql`${column} IS NOT NULL`))}
    GROUP BY (${sql.join(key)}) HAVING count(*) = 2`;
}
