import {
  Injectable,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import { catchError, type Observable } from 'rxjs';
import { RequestSlot } from '../../../core/src/index.js';
import { RouteBilling, stateOf } from './route-billing.js';
import { demandsOf } from './route-demands.js';

const HANDLED = new RequestSlot<true>();

/** Each decorator adds one. The first to run meets all of the route's demands, features first. */
@Injectable()
export class BillingInterceptor implements NestInterceptor {
  constructor(private readonly billing: RouteBilling) {}

  async intercept(
    context: ExecutionContext,
    next: CallHandler<unknown>,
  ): Promise<Observable<unknown>> {
    const state = stateOf(context);
    if (state.get(HANDLED)) return next.handle();
    state.set(HANDLED, true);

    const demands = demandsOf(context);
    for (const demand of demands) {
      if ('feature' in demand) await this.billing.require(context, demand);
    }
    const priced = demands.filter((demand) => 'key' in demand);
    if (priced.length === 0) return next.handle();
    const taken = await this.billing.take(context, priced);
    return next.handle().pipe(
      catchError(async (error: unknown) => {
        await this.billing.giveBack(taken);
        throw error;
      }),
    );
  }
}
