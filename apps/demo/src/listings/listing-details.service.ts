import { Injectable } from '@nestjs/common';
import {
  OwnableService,
  Player,
  SaveService,
  Wishlist,
  WorkspaceService,
  type EntityClass,
  type Ref,
} from 'nest-belong';
import { EntityManager, In } from 'typeorm';
import { User } from '../auth/user.entity.js';
import { Shop } from '../shops/shop.entity.js';
import type { Listing } from './listing.entity.js';

const OWNERS: Record<string, EntityClass<{ id: string; name: string | null }>> = {
  user: User,
  player: Player,
  shop: Shop,
};

/** What a listing's page shows besides the listing. */
@Injectable()
export class ListingDetailsService {
  constructor(
    private readonly manager: EntityManager,
    private readonly ownable: OwnableService,
    private readonly saves: SaveService,
    private readonly wishlist: Wishlist,
    private readonly workspaces: WorkspaceService,
  ) {}

  async of(listing: Listing, actor: Ref | null) {
    const [hearts, isSaved, wish, canEdit, history, teams] = await Promise.all([
      this.saves.timesSaved(listing),
      actor !== null && this.saves.has(actor, listing),
      this.wishlist.find(listing),
      actor !== null && this.workspaces.canAccess(actor, 'edit-content', listing),
      this.history(listing),
      this.workspaces.workspacesOf(listing),
    ]);
    return { hearts, isSaved, wishId: wish?.id, canEdit, history, teams: teams.items };
  }

  private async history(listing: Listing) {
    const { items } = await this.ownable.history(listing);
    const names = new Map<string, string | null>();
    for (const [type, entity] of Object.entries(OWNERS)) {
      const ids = items.filter(({ owner }) => owner.type === type).map(({ owner }) => owner.id);
      if (ids.length === 0) continue;
      const owners = await this.manager.findBy(entity, { id: In(ids) });
      for (const { id, name } of owners) names.set(`${type}:${id}`, name);
    }
    return items.map(({ owner, startedAt, startReason }) => ({
      name: names.get(`${owner.type}:${owner.id}`),
      ownerType: owner.type,
      startedAt,
      startReason,
    }));
  }
}
