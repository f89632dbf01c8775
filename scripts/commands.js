import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];
const GRACE = 15_000;

/**
 * Runs a program to its end, and gives its exit code. A signal to this process goes on to the
 * program, which has some time to finish, so that the caller cleans up after it and not under it.
 */
export function exitCodeOf(program, args, options) {
  const child = spawn(program, args, { cwd: ROOT, stdio: 'inherit', ...options });
  let interrupted;
  const forward = (signal) => {
    if (interrupted) return;
    interrupted = signal;
    child.kill(signal);
    setTimeout(() => child.kill('SIGKILL'), GRACE).unref();
  };
  for (const signal of SIGNALS) process.on(signal, forward);

  // npm passes a signal only to the shell that it runs a script in, and dash dies of it silently.
  const parent = process.ppid;
  const orphaned = setInterval(() => process.ppid !== parent && forward('SIGTERM'), 250);

  return new Promise((resolve, reject) => {
    child.on('error', reject).on('exit', (code, killedBy) => {
      const signal = interrupted ?? killedBy;
      resolve(signal ? 128 + constants.signals[signal] : code);
    });
  }).finally(() => {
    clearInterval(orphaned);
    for (const signal of SIGNALS) process.off(signal, forward);
  });
}

/** Runs a program, and ends this process if it fails. */
export async function run(program, args, options) {
  const code = await exitCodeOf(program, args, options);
  if (code !== 0) process.exit(code);
}

export const node = (args, options) => run(process.execPath, args, options);

export const npm = (args, options) =>
  run('npm', args, { shell: process.platform === 'win32', ...options });

/** Runs a program of an installed package. */
export function tool(name, program, args) {
  const directory = join(ROOT, 'node_modules', name);
  const { bin } = readJson(directory, 'package.json');
  return node([join(directory, bin[program] ?? bin), ...args]);
}

/** Installs what the `package.json` in `directory` lists, or these packages. */
export const npmInstall = (directory, ...args) =>
  npm(['install', '--prefix', directory, '--loglevel=error', '--ignore-scripts', ...args]);
