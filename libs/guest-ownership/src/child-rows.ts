import {
  coreError,
  sql,
  sqlFailure,
  SqlState,
  tablePath,
  type Db,
  type EntityType,
  type Sql,
} from '../../core/src/index.js';
import { referencesTo } from './references.js';

/** Two rows with the same unique key: the one that stays, and the one that goes. */
export interface Pair {
  winner: string;
  loser: string;
}

interface ForeignKey {
  table: string;
  /** Each column of the child, with the column that it refers to. */
  columns: [string, string][];
  /** The other columns, if the table is only a key, as a many-to-many junction is. */
  rest: string[] | null;
}

/** Moves the rows that refer to a losing row over to the winner. */
export class ChildRows {
  private keys?: Promise<ForeignKey[]>;

  constructor(
    private readonly tx: Db,
    private readonly parent: EntityType,
  ) {}

  async move(pairs: readonly Pair[]): Promise<number> {
    let moved = 0;
    for (const key of await (this.keys ??= this.foreignKeys()))
      moved += await this.repoint(key, pairs);
    return moved;
  }

  private async repoint({ table, columns, rest }: ForeignKey, pairs: readonly Pair[]) {
    const { parent } = this;
    const keyOf = (id: Sql) => parent.storedKey(sql`${parent.name}`, id);
    const parents = sql`
      unnest(${pairs.map((p) => p.winner)}::text[], ${pairs.map((p) => p.loser)}::text[]) pair (winner, loser)
      JOIN ${parent.table} winner ON ${parent.key('winner')} = ${keyOf(sql`pair.winner`)}
      JOIN ${parent.table} loser ON ${parent.key('loser')} = ${keyOf(sql`pair.loser`)}`;
    const refersTo = (child: string, row: string) =>
      sql.and(
        ...columns.map(([own, target]) => sql`${sql.id(child, own)} = ${sql.id(row, target)}`),
      );
    const assignments = columns.map(
      ([own, target]) => sql`${sql.id(own)} = ${sql.id('winner', target)}`,
    );

    // A link that both rows have says the same thing twice, so one of them is enough.
    if (rest) {
      const same = rest.map(
        (column) => sql`${sql.id('twin', column)} = ${sql.id('child', column)}`,
      );
      await this.tx.run(sql`
        DELETE FROM ${sql.raw(table)} child USING ${parents}, ${sql.raw(table)} twin
        WHERE ${sql.and(refersTo('child', 'loser'), refersTo('twin', 'winner'), ...same)}`);
    }
    try {
      return await this.tx.run(sql`
        UPDATE ${sql.raw(table)} child SET ${sql.join(assignments)}
        FROM ${parents} WHERE ${refersTo('child', 'loser')}`);
    } catch (error) {
      if (sqlFailure(error)?.code !== SqlState.uniqueViolation) throw error;
      throw coreError(
        'ROW_CONFLICT',
        `Two ${parent.metadata.name} rows cannot become one, because their rows in ${table} clash. ` +
          'Merge those in an `onConflict` function.',
      );
    }
  }

  private async foreignKeys(): Promise<ForeignKey[]> {
    const unconstrained = referencesTo(this.parent.metadata)
      .filter((reference) => !reference.constrained)
      .map(({ child, columns }): ForeignKey => ({
        table: tablePath(child),
        columns: columns.map(([own, target]) => [own.databaseName, target.databaseName]),
        rest: null,
      }));
    return [...(await this.constraints()), ...unconstrained];
  }

  /** From the catalogue, which also knows the tables that have no entity. */
  private constraints(): Promise<ForeignKey[]> {
    return this.tx.rows<ForeignKey>(sql`
      SELECT fk.conrelid::regclass::text AS table,
        (SELECT json_agg(json_build_array(own.attname, target.attname))
         FROM unnest(fk.conkey, fk.confkey) pair (own, target)
         JOIN pg_attribute own ON own.attrelid = fk.conrelid AND own.attnum = pair.own
         JOIN pg_attribute target ON target.attrelid = fk.confrelid AND target.attnum = pair.target
        ) AS columns,
        (SELECT json_agg(a.attname) FILTER (WHERE a.attnum <> ALL (fk.conkey))
         FROM pg_attribute a
         JOIN pg_constraint pk ON pk.conrelid = a.attrelid AND pk.contype = 'p'
         WHERE a.attrelid = fk.conrelid AND a.attnum > 0 AND NOT a.attisdropped
         HAVING bool_and(a.attnum = ANY (pk.conkey))
        ) AS rest
      FROM pg_constraint fk
      WHERE fk.contype = 'f' AND fk.conparentid = 0
        AND fk.confrelid = ${tablePath(this.parent.metadata)}::regclass
      ORDER BY fk.conname`);
  }
}
