import { fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { afterEach } from '@jest/globals';
import { Browser } from '../support/index.js';

/** The first process compiles the package, which takes a while on a busy machine. */
export const TIMEOUT = 600_000;

/** Gives a function that starts the app in a process of its own, which ends with the test. */
export function useChildApps() {
  const kills: (() => Promise<unknown>)[] = [];
  afterEach(() => Promise.all(kills.splice(0).map((kill) => kill())));

  return async (databaseUrl, options = {}) => {
    const script = fileURLToPath(new URL('serve.js', import.meta.url));
    const child = fork(script, [JSON.stringify(options)], {
      execArgv: [],
      env: { ...process.env, DATABASE_URL: databaseUrl },
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    let errors = '';
    child.stderr!.on('data', (text) => (errors += text));
    const closed = new Promise((resolve) => child.on('close', resolve));
    const kill = () => (child.kill('SIGKILL'), closed);
    kills.push(kill);

    const url = await new Promise<string>((resolve, reject) => {
      child.on('message', resolve).on('error', reject);
      closed.then(() => reject(new Error(`The app did not start:\n${errors}`)));
    });
    return {
      kill,
      /** Null while it runs, and then what it wrote to stderr. */
      lastWords: () => (child.exitCode === null && child.signalCode === null ? null : errors),
      /** A browser at this app, with a copy of another's cookies. */
      browser: (user?, like?) =>
        Object.assign(new Browser(url, user), { cookies: new Map(like?.cookies) }),
    };
  };
}
