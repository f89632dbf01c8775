import { applyDecorators, HttpStatus, Injectable, Redirect, UseInterceptors } from '@nestjs/common';
import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import type { Request } from 'express';
import { concatMap } from 'rxjs';
import { putFlash } from './flash.js';
import { previousPage } from './paths.js';

/** What follows a form. */
export interface Outcome {
  /** By default, the page that the form was on. */
  url?: string;
  notice?: string;
}

@Injectable()
class OutcomeInterceptor implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler<Outcome | undefined>) {
    const request = context.switchToHttp().getRequest<Request>();
    return next.handle().pipe(
      concatMap(async (outcome) => {
        const { url, notice } = outcome ?? {};
        if (notice) await putFlash(request, { notice });
        return { url: url ?? previousPage(request) };
      }),
    );
  }
}

/** Answers a form with a redirect. The handler may return an {@link Outcome}. */
export function Redirects() {
  return applyDecorators(Redirect('/', HttpStatus.SEE_OTHER), UseInterceptors(OutcomeInterceptor));
}
