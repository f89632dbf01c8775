import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { InjectOwnedRepository, OwnedRepository } from 'nest-belong';
import { Repository } from 'typeorm';
import { Favorite } from './favorite.entity.js';
import { Shop } from './shop.entity.js';

/** No method names the visitor: an owned repository always acts for the current one. */
@Injectable()
export class ShopsService {
  constructor(
    @InjectOwnedRepository(Favorite) private readonly favorites: OwnedRepository<Favorite>,
    @InjectRepository(Shop) private readonly shops: Repository<Shop>,
  ) {}

  async all() {
    const favorites = new Set((await this.favorites.find()).map(({ shopId }) => shopId));
    const shops = await this.shops.find({ order: { name: 'ASC' } });
    return shops.map((shop) => ({ ...shop, isFavorite: favorites.has(shop.id) }));
  }

  async isFavorite(shop: Shop): Promise<boolean> {
    return (await this.favorites.count({ where: { shopId: shop.id } })) > 0;
  }

  async addFavorite(shop: Shop): Promise<void> {
    await this.favorites.upsert({ shopId: shop.id });
  }

  async removeFavorite(shop: Shop): Promise<void> {
    await this.favorites.delete({ shopId: shop.id });
  }
}
