import { Module } from '@nestjs/common';
import { PlansController } from './plans.controller.js';
import { PlansService } from './plans.service.js';
import { TeamPlansController } from './team-plans.controller.js';

@Module({
  controllers: [PlansController, TeamPlansController],
  providers: [PlansService],
  exports: [PlansService],
})
export class PlansModule {}
