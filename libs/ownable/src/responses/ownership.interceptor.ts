import {
  SetMetadata,
  UseInterceptors,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
  type Type,
} from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { concatMap, of, type Observable } from 'rxjs';
import { listHandlers, RequestState } from '../../../core/src/index.js';
import { OwnershipAttacher } from './ownership-attacher.js';

const SKIP = Symbol('skipOwnership');

/** Nest's own metadata keys. Its `constants` module is not importable alike in 11 and 12. */
const KEYS = { sse: '__sse__', interceptors: '__interceptors__' };

/** Leaves the responses of a route, or of a whole controller, as they are. */
export function SkipOwnership(): ClassDecorator & MethodDecorator {
  return SetMetadata(SKIP, true);
}

/** Holds no state, because apps in one process can share a controller, and controllers a method. */
const interceptor: NestInterceptor = {
  intercept(context: ExecutionContext, next: CallHandler<unknown>): Observable<unknown> {
    const attacher = attacherOf(context);
    if (!attacher?.settings.responses) return next.handle();
    const attach = (body: unknown) =>
      attacher.applies(body) && !Reflect.hasMetadata(SKIP, context.getClass())
        ? attacher.attach(body)
        : of(body);
    return next.handle().pipe(concatMap(attach));
  },
};

function attacherOf(context: ExecutionContext): OwnershipAttacher | undefined {
  if (context.getType() !== 'http') return undefined;
  try {
    return RequestState.find(context.getArgByIndex(0))?.provider(OwnershipAttacher);
  } catch {
    // Another app put the interceptor on this route, and this one has no OwnableModule.
    return undefined;
  }
}

/**
 * Makes the interceptor the innermost of each route. A global one would run after a controller's
 * `ClassSerializerInterceptor`, when entities have become plain objects.
 */
export function mountOwnershipInterceptor(modules: ModulesContainer): void {
  const controllers = [...modules.values()].flatMap((module) => [...module.controllers.values()]);
  for (const { metatype } of controllers) {
    if (!metatype || Reflect.hasMetadata(SKIP, metatype)) continue;
    for (const { method, handler: value } of listHandlers(metatype as Type)) {
      if (needsInterceptor(value))
        UseInterceptors(interceptor)(metatype.prototype as object, method, { value });
    }
  }
}

function needsInterceptor(handler: object): boolean {
  const has = (key: string | symbol) => Reflect.hasMetadata(key, handler);
  const mounted = Reflect.getMetadata(KEYS.interceptors, handler) as unknown[] | undefined;
  return !has(KEYS.sse) && !has(SKIP) && !mounted?.includes(interceptor);
}
