import { Injectable } from '@nestjs/common';
import {
  HoldingsService,
  OwnableService,
  Ownership,
  type Holdings,
  type HoldingsContext,
  type Ref,
} from 'nest-belong';
import { In, IsNull } from 'typeorm';
import { Listing } from './listing.entity.js';

/**
 * The suite exports and ends ownerships, and leaves the items to the app. This puts the listings
 * themselves in "download my data", and takes them off the market when their owner is erased.
 */
@Injectable()
export class ListingHoldings implements Holdings {
  readonly name = 'listings';
  /** Before the ownerships end. */
  readonly order = -100;

  constructor(
    holdings: HoldingsService,
    private readonly ownable: OwnableService,
  ) {
    holdings.register(this);
  }

  /** A listing follows its ownership, which the suite moves. */
  move(): Promise<number> {
    return Promise.resolve(0);
  }

  async erase(holders: readonly Ref[], { manager }: HoldingsContext): Promise<number> {
    const owned = await manager.findBy(Ownership, {
      ownerType: In(holders.map(({ type }) => type)),
      ownerId: In(holders.map(({ id }) => id)),
      itemType: 'listing',
      endedAt: IsNull(),
    });
    if (owned.length > 0) await manager.delete(Listing, { id: In(owned.map((o) => o.itemId)) });
    return owned.length;
  }

  export(holder: Ref, { manager }: HoldingsContext): Promise<Listing[]> {
    const listings = manager.createQueryBuilder(Listing, 'listing');
    return this.ownable.whereOwnedBy(listings, holder).getMany();
  }
}
