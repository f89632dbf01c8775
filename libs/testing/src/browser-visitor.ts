import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { parseSetCookie } from 'cookie';
import onHeaders from 'on-headers';
import type { Ref } from '../../core/src/index.js';
import type { TestUser, TestVisitor } from './test-visitor.js';

export const VISITOR_HEADER = 'x-belong-test-visitor';

/** What a visitor needs of the app under test. */
export interface VisitedApp {
  run<T>(visitor: BrowserVisitor, work: () => T | Promise<T>): Promise<T>;
  currentActor(): Promise<Ref | null>;
  requestUser(user: TestUser): object;
}

/** Holds one visitor's user and cookies. */
export class BrowserVisitor implements TestVisitor {
  /** Random and known to this process alone, so that the header is no way in for anybody else. */
  readonly key = randomUUID();
  readonly cookies = new Map<string, string>();
  user: object | undefined;

  constructor(private readonly app: VisitedApp) {}

  get headers(): Record<string, string> {
    const cookie = [...this.cookies].map(([name, value]) => `${name}=${value}`).join('; ');
    return { [VISITOR_HEADER]: this.key, ...(cookie && { cookie }) };
  }

  run<T>(work: () => T | Promise<T>): Promise<T> {
    return this.app.run(this, work);
  }

  actor(): Promise<Ref | null> {
    return this.run(() => this.app.currentActor());
  }

  signIn(user: TestUser): this {
    this.user = this.app.requestUser(user);
    return this;
  }

  signOut(): this {
    this.user = undefined;
    return this;
  }

  /** Call it before anything sets a cookie: the first listener on a response is the last to run. */
  keepCookiesOf(response: ServerResponse): void {
    onHeaders(response, () => {
      for (const line of [response.getHeader('set-cookie') ?? []].flat()) {
        const {
          name,
          value = '',
          maxAge,
          expires,
        } = parseSetCookie(String(line), { decode: String });
        const left = maxAge ?? (expires ? expires.getTime() - Date.now() : 1);
        if (left > 0) this.cookies.set(name, value);
        else this.cookies.delete(name);
      }
    });
  }
}
