// Installs the dependencies if any is missing, so that each command works alone on a fresh clone.
import { existsSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import { npm, readJson, ROOT } from './commands.js';

const modules = join(ROOT, 'node_modules');
const { dependencies, devDependencies } = readJson(ROOT, 'package.json');

const linked = lstatSync(modules, { throwIfNoEntry: false })?.isSymbolicLink();
// npm writes `.package-lock.json` last, so an interrupted install has none.
const expected = ['.package-lock.json', ...Object.keys({ ...dependencies, ...devDependencies })];

if (!linked && !expected.every((name) => existsSync(join(modules, name)))) {
  console.log('Installing dependencies…');
  await npm(['ci', '--include=dev', '--loglevel=error'], {
    env: { ...process.env, BELONG_SKIP_PREPARE: '1' },
  });
}
