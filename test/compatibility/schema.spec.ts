import { readFileSync } from 'node:fs';
import { beforeEach, expect, it } from '@jest/globals';
import { useDatabase } from '../support/index.js';
import { dumpSchema, migrate, migrationSql, SCHEMA_FILE } from './catalogue.js';
import { readReleases } from './release.js';

const database = useDatabase();
beforeEach(() => database.reset());

it('migrates to the schema in schema.txt (node test/compatibility/update.js rewrites it)', async () => {
  await migrate(database.url);
  expect(await dumpSchema(database.query)).toBe(readFileSync(SCHEMA_FILE, 'utf8'));
});

it.each(readReleases())('keeps the SQL of each migration of $version', async ({ migrations }) => {
  expect(await migrationSql(database.url)).toMatchObject(migrations);
});

it('has a fixture of the version in package.json', () => {
  const { version } = JSON.parse(
    readFileSync(new URL('../../package.json', import.meta.url), 'utf8'),
  );
  expect(readReleases().map((release) => release.version)).toContain(version);
});
