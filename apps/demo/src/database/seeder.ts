import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { OwnableService, ref, SaveService } from 'nest-belong';
import { DataSource, type EntityManager } from 'typeorm';
import { Fair } from '../fairs/fair.entity.js';
import { Listing } from '../listings/listing.entity.js';
import { Shop } from '../shops/shop.entity.js';
import { FAIRS, HEARTS, LISTINGS, SHOPS } from './seeds.js';

/** Stocks an empty market. */
@Injectable()
export class Seeder implements OnApplicationBootstrap {
  constructor(
    private readonly dataSource: DataSource,
    private readonly ownable: OwnableService,
    private readonly saves: SaveService,
  ) {}

  onApplicationBootstrap(): Promise<void> {
    return this.dataSource.transaction(async (manager) => {
      // Of two processes that start together, the second waits here and then finds the shops.
      await manager.query('LOCK TABLE shops IN SHARE ROW EXCLUSIVE MODE');
      if (!(await manager.exists(Shop))) await this.seed(manager);
    });
  }

  private async seed(manager: EntityManager): Promise<void> {
    await manager.insert(Fair, FAIRS);
    await manager.insert(Shop, SHOPS);
    for (const [shop, stock] of Object.entries(LISTINGS)) {
      const listings = await manager.save(manager.create(Listing, stock));
      await this.ownable.giveMany(ref(Shop, shop), listings, { manager });
    }
    for (const [shop, pictures] of Object.entries(HEARTS)) {
      for (const picture of pictures) {
        const listing = await manager.findOneByOrFail(Listing, { picture });
        await this.saves.save(ref(Shop, shop), listing, { manager });
      }
    }
  }
}
