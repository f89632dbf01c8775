import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuthModule } from '../auth/auth.module.js';
import { PlansModule } from '../plans/plans.module.js';
import { CatalogService } from './catalog.service.js';
import { ListingDetailsService } from './listing-details.service.js';
import { Listing } from './listing.entity.js';
import { ListingHoldings } from './listing.holdings.js';
import { ListingsController } from './listings.controller.js';
import { ListingsService } from './listings.service.js';

@Module({
  imports: [TypeOrmModule.forFeature([Listing]), AuthModule, PlansModule],
  controllers: [ListingsController],
  providers: [CatalogService, ListingDetailsService, ListingHoldings, ListingsService],
  exports: [CatalogService],
})
export class ListingsModule {}
