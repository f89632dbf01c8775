import {
  Injectable,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { concatMap, type Observable } from 'rxjs';
import { RequestSlot, RequestState } from './request-state.js';

/** Work to do around every handler, once the app's guards have said who is signed in. */
export interface HandlerHook {
  /** Must be cheap: it runs on every request. */
  appliesTo(state: RequestState): boolean;
  /** Runs before the handler and after it. Undefined, for nothing to wait for, spares a promise. */
  run(state: RequestState): Promise<void> | undefined;
}

const DEFERRED = new RequestSlot<(() => Promise<void>)[]>();

/**
 * The first interceptor of every route, and so the first thing to run after all guards. It is
 * mounted only in apps that need it, because an interceptor slows every route.
 */
@Injectable()
export class AfterGuards implements NestInterceptor {
  private hook?: HandlerHook;

  constructor(private readonly config: ApplicationConfig) {}

  use(hook: HandlerHook): void {
    this.hook = hook;
  }

  defer(state: RequestState, check: () => Promise<void>): void {
    state.set(DEFERRED, [...(state.get(DEFERRED) ?? []), check]);
  }

  hasDeferred(state: RequestState): boolean {
    return state.get(DEFERRED) !== undefined;
  }

  mount(defersChecks: boolean): void {
    if (defersChecks || this.hook) this.config.getGlobalInterceptors().unshift(this);
  }

  intercept(context: ExecutionContext, next: CallHandler) {
    const state = context.getType() === 'http' && RequestState.find(context.getArgByIndex(0));
    if (!state) return next.handle();
    const hook = this.hook?.appliesTo(state) ? this.hook : undefined;
    const before = hook?.run(state);
    const checks = state.get(DEFERRED);
    if (!before && !checks) return hook ? handled(state, hook, next) : next.handle();
    return (async () => {
      await before;
      for (const check of checks ?? []) await check();
      return hook ? handled(state, hook, next) : next.handle();
    })();
  }
}

function handled(
  state: RequestState,
  hook: HandlerHook,
  next: CallHandler<unknown>,
): Observable<unknown> {
  return next.handle().pipe(concatMap((result) => hook.run(state)?.then(() => result) ?? [result]));
}
