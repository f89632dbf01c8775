import { Module } from '@nestjs/common';
import { CollectionsController } from './collections.controller.js';
import { HeartsController } from './hearts.controller.js';
import { HeartsService } from './hearts.service.js';

@Module({ controllers: [CollectionsController, HeartsController], providers: [HeartsService] })
export class HeartsModule {}
