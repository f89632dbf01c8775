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
  before(state: RequestState): Promise<unknown>;
  after(state: RequestState): Promise<unknown>;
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
    return hook || this.hasDeferred(state) ? this.run(state, hook, next) : next.handle();
  }

  private async run(
    state: RequestState,
    hook: HandlerHook | undefined,
    next: CallHandler<unknown>,
  ): Promise<Observable<unknown>> {
    await hook?.before(state);
    for (const check of state.get(DEFERRED) ?? []) await check();
    if (!hook) return next.handle();
    return next.handle().pipe(concatMap((result) => hook.after(state).then(() => result)));
  }
}
