import { Controller, Get, Post, UseGuards } from '@nestjs/common';
import { CurrentActor, type Ref } from 'nest-belong';
import { SignedInGuard } from '../auth/signed-in.guard.js';
import { Page } from '../web/page.decorator.js';
import { Redirects, type Outcome } from '../web/redirects.decorator.js';
import { PlansService } from './plans.service.js';

@Controller('plan')
export class PlansController {
  constructor(private readonly plans: PlansService) {}

  @Get()
  @Page('plan')
  async show(@CurrentActor({ create: false }) actor: Ref | null) {
    return { title: 'Your plan', ...(await this.plans.overview(actor)) };
  }

  @Post('upgrade')
  @UseGuards(SignedInGuard)
  @Redirects()
  async upgrade(@CurrentActor() actor: Ref): Promise<Outcome> {
    return { notice: `You are on ${await this.plans.upgrade(actor)} now. Nothing was charged.` };
  }

  @Post('downgrade')
  @UseGuards(SignedInGuard)
  @Redirects()
  async downgrade(@CurrentActor() actor: Ref): Promise<Outcome> {
    await this.plans.downgrade(actor);
    return { notice: 'You are back on the free plan. Your listings stay.' };
  }
}
