import type { ExecutionContext } from '@nestjs/common';
import type { BelongRequest, RefLike } from '../../../core/src/index.js';

/** A method's type, so that the app may annotate the request as its adapter's. */
type FromRequest<T> = { of(this: void, request: BelongRequest): T | Promise<T> }['of'];

/** Whose plan and usage a route concerns. A function must give a holder that the caller may use. */
export type RouteHolder = 'actor' | 'workspace' | FromRequest<RefLike>;

export interface Featured {
  feature: string;
  holder: RouteHolder | undefined;
}

export interface Priced {
  key: string;
  amount: number | FromRequest<number>;
  holder: RouteHolder | undefined;
}

export type Demand = Featured | Priced;

const DEMANDS = Symbol('billingDemands');

function demandsOn(target: object): Demand[] {
  return (Reflect.getMetadata(DEMANDS, target) as Demand[] | undefined) ?? [];
}

export function addDemand(target: object, demand: Demand): void {
  Reflect.defineMetadata(DEMANDS, [demand, ...demandsOn(target)], target);
}

/** Those of the controller and of the route. They add up. */
export function demandsOf(context: ExecutionContext): Demand[] {
  return [...demandsOn(context.getClass()), ...demandsOn(context.getHandler())];
}
