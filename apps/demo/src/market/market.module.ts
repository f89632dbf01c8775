import { Module } from '@nestjs/common';
import { FairsModule } from '../fairs/fairs.module.js';
import { ListingsModule } from '../listings/listings.module.js';
import { ShopsModule } from '../shops/shops.module.js';
import { MarketController } from './market.controller.js';

@Module({ imports: [FairsModule, ListingsModule, ShopsModule], controllers: [MarketController] })
export class MarketModule {}
