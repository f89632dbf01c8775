import { Controller, Get, Post } from '@nestjs/common';
import { CatalogService } from '../listings/catalog.service.js';
import { Page } from '../web/page.decorator.js';
import { Redirects } from '../web/redirects.decorator.js';
import { ShopParam } from './shop-param.decorator.js';
import { Shop } from './shop.entity.js';
import { ShopsService } from './shops.service.js';

@Controller('shops')
export class ShopsController {
  constructor(
    private readonly catalog: CatalogService,
    private readonly shops: ShopsService,
  ) {}

  @Get(':id')
  @Page('shop')
  async show(@ShopParam() shop: Shop) {
    return {
      title: shop.name,
      shop: { ...shop, isFavorite: await this.shops.isFavorite(shop) },
      listings: await this.catalog.ownedBy(shop),
    };
  }

  @Post(':id/favorite')
  @Redirects()
  addFavorite(@ShopParam() shop: Shop) {
    return this.shops.addFavorite(shop);
  }

  @Post(':id/favorite/remove')
  @Redirects()
  removeFavorite(@ShopParam() shop: Shop) {
    return this.shops.removeFavorite(shop);
  }
}
