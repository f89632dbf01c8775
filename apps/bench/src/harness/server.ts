import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { Commands, CommonCommands, Order, Reply } from '../servers/protocol.js';
import { defer } from './cleanup.js';
import type { Database } from './database.js';

/** One request to a server. */
export interface Call {
  method?: 'GET' | 'POST';
  path: string;
  headers?: Record<string, string>;
}

/** In seconds. Long enough that only a server that hangs fails by it. */
export const REQUEST_TIMEOUT = 300;

/** An app of `servers/` in a process of its own. `Own` is the commands that it adds. */
export class Server<Own extends Commands = Record<never, never>> {
  url = '';
  private readonly waiting = new Map<number, (reply: Omit<Reply, 'id'>) => void>();
  private orders = 0;

  private constructor(private readonly child: ChildProcess) {
    child.on('message', (reply: Reply) => {
      this.waiting.get(reply.id)?.(reply);
      this.waiting.delete(reply.id);
    });
    child.on('exit', (code, signal) => {
      for (const answer of this.waiting.values()) {
        answer({ error: `A server ended with ${signal ?? `code ${code}`}.` });
      }
    });
  }

  static async start<Own extends Commands = Record<never, never>>(
    app: 'plain' | 'suite' | 'peer' | 'growth',
    database: Database,
    { args = [], nodeFlags = [] }: { args?: string[]; nodeFlags?: string[] } = {},
  ): Promise<Server<Own>> {
    const child = fork(new URL(`../servers/${app}.js`, import.meta.url), args, {
      env: { ...process.env, DATABASE_URL: database.url, NODE_ENV: 'production' },
      execArgv: nodeFlags,
      serialization: 'advanced',
    });
    const server = new Server<Own>(child);
    defer(() => server.stop());
    server.url = (await server.replyTo(0)) as string;
    return server;
  }

  /** Runs one of the server's commands. */
  async run<Name extends keyof (Own & CommonCommands) & string>(
    name: Name,
    ...args: Parameters<(Own & CommonCommands)[Name]>
  ): Promise<Awaited<ReturnType<(Own & CommonCommands)[Name]>>> {
    if (!this.child.connected) throw new Error('A server has ended before its time.');
    const id = ++this.orders;
    this.child.send({ id, name, args } satisfies Order);
    return (await this.replyTo(id)) as Awaited<ReturnType<(Own & CommonCommands)[Name]>>;
  }

  /** Gives the body, and the cookies that were set as a `Cookie` header. Anything but 2xx throws. */
  async request<Body>({ path, ...init }: Call): Promise<{ body: Body; cookie: string }> {
    const signal = AbortSignal.timeout(REQUEST_TIMEOUT * 1000);
    const response = await fetch(this.url + path, { ...init, signal });
    if (!response.ok) throw new Error(`${path} gave ${response.status}: ${await response.text()}`);
    const cookies = response.headers.getSetCookie().map((header) => header.split(';')[0]);
    return { body: (await response.json()) as Body, cookie: cookies.join('; ') };
  }

  /** With a directory, writes the server's CPU profile of the work to `<name>.cpuprofile`. */
  async profiled<T>(directory: string | undefined, name: string, work: () => Promise<T>) {
    if (!directory) return work();
    const common = this as Server;
    await common.run('startProfile');
    const result = await work();
    await common.run('writeProfile', join(directory, `${name}.cpuprofile`));
    return result;
  }

  async stop(): Promise<void> {
    if (this.child.kill('SIGKILL')) await once(this.child, 'exit');
  }

  private replyTo(id: number): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.waiting.set(id, ({ value, error }) =>
        error === undefined ? resolve(value) : reject(new Error(error)),
      );
    });
  }
}
