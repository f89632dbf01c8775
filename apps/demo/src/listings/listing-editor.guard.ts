import { ForbiddenException, Injectable, NotFoundException } from '@nestjs/common';
import type { CanActivate, ExecutionContext } from '@nestjs/common';
import type { Request } from 'express';
import { ActorService, ref, WorkspaceService } from 'nest-belong';
import { LISTING_ID } from './listing-param.decorator.js';
import { Listing } from './listing.entity.js';

/** Admits the listing's owner, and whoever may edit in a team that it is shared with. */
@Injectable()
export class ListingEditorGuard implements CanActivate {
  constructor(
    private readonly actors: ActorService,
    private readonly workspaces: WorkspaceService,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const { id } = context.switchToHttp().getRequest<Request<{ id: string }>>().params;
    if (!LISTING_ID.test(id)) throw new NotFoundException();
    const actor = await this.actors.current();
    if (actor && (await this.workspaces.canAccess(actor, 'edit-content', ref(Listing, id)))) {
      return true;
    }
    throw new ForbiddenException('Only its owner and their team can edit this listing.');
  }
}
