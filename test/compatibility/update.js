// Rewrites schema.txt. With --release, also records the fixture of the version in package.json.
import { register } from 'node:module';
import { parseArgs } from 'node:util';
import { readJson, ROOT } from '../../scripts/commands.js';
import { diskDirectory, startPostgres } from '../../scripts/postgres.js';

const { release } = parseArgs({ options: { release: { type: 'boolean' } } }).values;

register('../faults/typescript-hooks.js', import.meta.url);
const { record } = await import('./record.ts');
const postgres = await startPostgres({
  directory: diskDirectory('belong-record-'),
  settings: { fsync: 'off', timezone: 'UTC' },
});
await record(postgres.url, release && readJson(ROOT, 'package.json').version);
await postgres.stop();
