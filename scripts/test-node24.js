// Runs the Jest tests on Node.js 24, which comes from the npm registry. Linux only.
import { execFileSync } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { npm, npmInstall } from './commands.js';
import { scratchDirectory } from './scratch.js';

const name = `node-linux-${process.arch}`;
const directory = scratchDirectory('node24');
await npmInstall(directory, `${name}@24`);

const bin = join(directory, 'node_modules', name, 'bin');
const env = { ...process.env, PATH: bin + delimiter + process.env.PATH };
const version = execFileSync('node', ['--version'], { env, encoding: 'utf8' }).trim();
if (!version.startsWith('v24.')) throw new Error(`Expected Node.js 24 in ${bin}, got ${version}.`);

console.log(`Node.js ${version}`);
await npm(['test', '--', ...process.argv.slice(2)], { env });
