import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { GuestOwnershipModule } from 'nest-belong';
import { ListingsModule } from '../listings/listings.module.js';
import { Favorite } from './favorite.entity.js';
import { Shop } from './shop.entity.js';
import { ShopsController } from './shops.controller.js';
import { ShopsService } from './shops.service.js';

@Module({
  imports: [
    GuestOwnershipModule.forFeature([Favorite]),
    TypeOrmModule.forFeature([Shop]),
    ListingsModule,
  ],
  controllers: [ShopsController],
  providers: [ShopsService],
  exports: [ShopsService],
})
export class ShopsModule {}
