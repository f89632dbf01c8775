import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll } from '@jest/globals';
import pg from 'pg';

async function run(url, text, values?) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** A database of this file's or this `describe`'s own, dropped when its tests end. */
export function useDatabase() {
  const server = process.env.DATABASE_URL!;
  const name = `belong_test_${randomBytes(6).toString('hex')}`;
  const url = Object.assign(new URL(server), { pathname: `/${name}` }).href;
  const opened: { close(): Promise<unknown> }[] = [];

  const closeApps = async () => {
    for (const app of opened.splice(0).reverse()) await app.close();
  };
  beforeAll(() => run(server, `CREATE DATABASE ${name}`));
  afterAll(async () => {
    await closeApps();
    await run(server, `DROP DATABASE ${name} WITH (FORCE)`);
  });

  /** Runs on a connection of its own, which no statement count sees. */
  const query = (text, values?) => run(url, text, values);
  return {
    url,
    opened,
    query,
    closeApps,
    count: async (from) => (await query(`SELECT count(*)::int AS n FROM ${from}`))[0].n,
    /** Empties every table but the migrations and the cookie key. */
    async clear() {
      const tables = await query(`
        SELECT format('%I.%I', schemaname, tablename) AS path FROM pg_tables
        WHERE schemaname NOT IN ('pg_catalog', 'information_schema')
          AND tablename !~ '(migrations|belong_secrets)$'`);
      if (tables.length > 0) await query(`TRUNCATE ${tables.map((t) => t.path)} RESTART IDENTITY`);
    },
    /** Closes the apps and drops every table, for a test that needs another schema. */
    async reset() {
      await closeApps();
      await query('DROP SCHEMA public CASCADE; CREATE SCHEMA public');
    },
    /** Resolves once this many connections wait for a lock. */
    untilBlocked: (count = 1) =>
      until(async () => {
        const waiting = await query(
          `SELECT FROM pg_stat_activity WHERE datname = $1 AND wait_event_type = 'Lock'`,
          [name],
        );
        return waiting.length >= count;
      }),
  };
}

/** Polls until the condition holds, and fails after 20 seconds. */
export async function until(condition) {
  for (const end = Date.now() + 20_000; !(await condition());) {
    if (Date.now() > end) throw new Error(`Never came true: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

/** A promise that the test resolves when it chooses. */
export function gate() {
  let open!: (value?) => void;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

/** Starts `count` calls at once. */
export const times = (count, call) => Array.from({ length: count }, (_, index) => call(index));
