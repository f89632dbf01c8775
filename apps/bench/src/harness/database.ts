import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { defer } from './cleanup.js';

export interface Database {
  url: string;
  pool: pg.Pool;
}

/** Runs one statement in the database that `DATABASE_URL` names. */
export async function onServer<Row extends object>(statement: string): Promise<Row[]> {
  const client = new pg.Client(process.env.DATABASE_URL);
  await client.connect();
  try {
    return (await client.query<Row>(statement)).rows;
  } finally {
    await client.end();
  }
}

/** Makes a database of the run's own, so that nothing else on the server is touched. */
export async function createDatabase(label: string): Promise<Database> {
  const name = `bench_${label}_${randomBytes(4).toString('hex')}`;
  await onServer(`CREATE DATABASE ${name}`);
  const url = Object.assign(new URL(process.env.DATABASE_URL!), { pathname: name }).href;
  const pool = new pg.Pool({ connectionString: url, max: 2 });
  defer(async () => {
    // Dropping by force ends an interrupted seed, and with it the pool's connections.
    pool.on('error', () => undefined);
    await onServer(`DROP DATABASE ${name} WITH (FORCE)`);
    await pool.end();
  });
  return { url, pool };
}

/** Runs an INSERT with the table's secondary indexes dropped, and builds them again. */
export async function fill({ pool }: Database, table: string, rows: string): Promise<void> {
  const { rows: indexes } = await pool.query<{ name: string; definition: string }>(
    `SELECT indexrelid::regclass::text AS name, pg_get_indexdef(indexrelid) AS definition
    FROM pg_index WHERE indrelid = $1::regclass
      AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid)`,
    [table],
  );
  const statements = [
    `SET LOCAL maintenance_work_mem = '256MB'`,
    ...indexes.map(({ name }) => `DROP INDEX ${name}`),
    `INSERT INTO ${table} ${rows}`,
    ...indexes.map(({ definition }) => definition),
  ];
  await pool.query(statements.join(';\n'));
  await pool.query(`VACUUM ANALYZE ${table}`);
}

/** Writes out what a seed left in memory, so that no measurement pays for it. */
export async function settle({ pool }: Database): Promise<void> {
  await pool.query('CHECKPOINT');
}
