import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export default async function setup() {
  if (process.env.DATABASE_URL) return;
  const { startPostgres } = await import('../../scripts/postgres.js');
  globalThis.postgres = await startPostgres({
    directory: mkdtempSync(join(tmpdir(), 'belong-test-')),
    settings: { fsync: 'off', max_connections: 300, deadlock_timeout: '200ms' },
  });
  process.env.DATABASE_URL = globalThis.postgres.url;
}
