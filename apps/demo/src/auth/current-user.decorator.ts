import { createParamDecorator } from '@nestjs/common';
import type { Request } from 'express';

/** The signed-in `User`. Behind `SignedInGuard` there always is one. */
export const CurrentUser = createParamDecorator(
  (_: unknown, context) => context.switchToHttp().getRequest<Request>().user,
);
