import { applyDecorators, Header, Injectable, Render, UseInterceptors } from '@nestjs/common';
import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import type { Request, Response } from 'express';
import { ActorService, PlayerService } from 'nest-belong';
import { takeFlash } from './flash.js';

/** Gives every template the visitor and the flash. */
@Injectable()
class LayoutInterceptor implements NestInterceptor {
  constructor(
    private readonly actors: ActorService,
    private readonly players: PlayerService,
  ) {}

  async intercept(context: ExecutionContext, next: CallHandler) {
    const request = context.switchToHttp().getRequest<Request>();
    const guest = request.user ? null : await this.players.current();
    // A cookie but no row: a double click on the first heart then makes one guest, not two.
    if (!request.user && !guest) await this.players.reserve();
    Object.assign(context.switchToHttp().getResponse<Response>().locals, {
      user: request.user,
      guest,
      actor: await this.actors.current(),
      path: request.path,
      flash: await takeFlash(request),
    });
    return next.handle();
  }
}

/** Renders the view, with what the handler returns, inside the layout. */
export function Page(view: string) {
  return applyDecorators(
    Render(view),
    Header('Cache-Control', 'private, no-store'),
    UseInterceptors(LayoutInterceptor),
  );
}
