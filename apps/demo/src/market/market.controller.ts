import { Controller, Get, Query, Req } from '@nestjs/common';
import type { Request } from 'express';
import { FairsService } from '../fairs/fairs.service.js';
import { CatalogService } from '../listings/catalog.service.js';
import { ShopsService } from '../shops/shops.service.js';
import { Page } from '../web/page.decorator.js';
import { originOf } from '../web/same-origin.js';

@Controller()
export class MarketController {
  constructor(
    private readonly catalog: CatalogService,
    private readonly fairs: FairsService,
    private readonly shops: ShopsService,
  ) {}

  @Get()
  @Page('market')
  async show(@Req() request: Request, @Query('before') before: unknown) {
    const [posters, mostSaved, shops, newest] = await Promise.all([
      this.fairs.posters(originOf(request)),
      this.catalog.mostSaved(),
      this.shops.all(),
      this.catalog.newest(before),
    ]);
    return { title: 'Market', posters, mostSaved, shops, newest };
  }
}
