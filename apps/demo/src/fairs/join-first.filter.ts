import { Catch, type ArgumentsHost } from '@nestjs/common';
import type { Request, Response } from 'express';
import { BelongError } from 'nest-belong';
import { ErrorPageFilter } from '../web/error-page.filter.js';

/** Sends those whom `@MemberOf` refuses to the fair's join page, which needs no account. */
@Catch(BelongError)
export class JoinFirstFilter extends ErrorPageFilter {
  override catch(error: BelongError, host: ArgumentsHost): void {
    if (!['NOT_SIGNED_IN', 'NOT_MEMBER'].includes(error.code)) return super.catch(error, host);
    const http = host.switchToHttp();
    const { id } = http.getRequest<Request<{ id: string }>>().params;
    http.getResponse<Response>().redirect(303, `/join/${encodeURIComponent(id)}`);
  }
}
