import type { Id, Ref } from '../../core/src/index.js';

/** A user's id, ref or entity, or the object that the app's authentication would give. */
export type TestUser = Id | object;

/** One browser in a test. It keeps the cookies that the app sets, over HTTP and in `run`. */
export interface TestVisitor {
  /** Makes a request this visitor's, and has its response's cookies kept. Read it anew each time. */
  readonly headers: Record<string, string>;
  /** The visitor's cookies by name. */
  readonly cookies: Map<string, string>;
  /** Calls providers as if from a handler of this visitor's request. */
  run<T>(work: () => T | Promise<T>): Promise<T>;
  /** The ref of the signed-in user, else of the player, else null. Carries out a claim that is due. */
  actor(): Promise<Ref | null>;
  /** Later requests are the user's. The cookies stay, as in a browser. */
  signIn(user: TestUser): this;
  /** Later requests have no user. The cookies stay. */
  signOut(): this;
}
