import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Fair } from './fair.entity.js';
import { FairsController } from './fairs.controller.js';
import { FairsService } from './fairs.service.js';

@Module({
  imports: [TypeOrmModule.forFeature([Fair])],
  controllers: [FairsController],
  providers: [FairsService],
  exports: [FairsService],
})
export class FairsModule {}
