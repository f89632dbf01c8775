import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import {
  ActorService,
  OwnableService,
  SaveService,
  WorkspaceService,
  type RefLike,
} from 'nest-belong';
import { Repository, type SelectQueryBuilder } from 'typeorm';
import { LISTING_ID } from './listing-param.decorator.js';
import { Listing } from './listing.entity.js';

const PAGE_SIZE = 12;

/** Lists of listings. The suite narrows and extends each query, so no row costs one of its own. */
@Injectable()
export class CatalogService {
  constructor(
    @InjectRepository(Listing) private readonly listings: Repository<Listing>,
    private readonly actors: ActorService,
    private readonly ownable: OwnableService,
    private readonly saves: SaveService,
    private readonly workspaces: WorkspaceService,
  ) {}

  async newest(before: unknown) {
    const query = this.query().take(PAGE_SIZE + 1);
    if (typeof before === 'string' && LISTING_ID.test(before)) {
      query.where('listing.id < :before', { before });
    }
    const found = await this.withHearts(query);
    const items = found.slice(0, PAGE_SIZE);
    return { items, before: found.length > PAGE_SIZE ? items.at(-1)?.id : undefined };
  }

  mostSaved(): Promise<Listing[]> {
    return this.withHearts(this.saves.mostSaved(Listing, 4));
  }

  ownedBy(owner: RefLike): Promise<Listing[]> {
    return this.withHearts(this.ownable.whereOwnedBy(this.query(), owner));
  }

  /** The actor's own, and those in teams where the actor may edit. */
  editableBy(actor: RefLike): Promise<Listing[]> {
    return this.withHearts(this.workspaces.whereAccessible(this.query(), actor, 'edit-content'));
  }

  private query() {
    return this.listings.createQueryBuilder('listing').orderBy('listing.id', 'DESC');
  }

  /** Gives each listing `isSaved`, for the current visitor. */
  private async withHearts<T extends Listing>(query: SelectQueryBuilder<T>): Promise<T[]> {
    const actor = await this.actors.current();
    return (actor ? this.saves.withSaveStatus(query, actor) : query).getMany();
  }
}
