import { Controller, Get, Post, UseGuards } from '@nestjs/common';
import { CurrentWorkspace, ref, Workspace, WorkspaceAbility, WorkspaceGuard } from 'nest-belong';
import { SignedInGuard } from '../auth/signed-in.guard.js';
import { Page } from '../web/page.decorator.js';
import { Redirects, type Outcome } from '../web/redirects.decorator.js';
import { PlansService } from './plans.service.js';

@Controller('teams/:workspaceId/plan')
@UseGuards(SignedInGuard, WorkspaceGuard)
@WorkspaceAbility('manage-billing')
export class TeamPlansController {
  constructor(private readonly plans: PlansService) {}

  @Get()
  @Page('plan')
  async show(@CurrentWorkspace() team: Workspace) {
    return { title: 'Team plan', team, ...(await this.plans.overview(ref(Workspace, team.id))) };
  }

  @Post('upgrade')
  @Redirects()
  async upgrade(@CurrentWorkspace() team: Workspace): Promise<Outcome> {
    const plan = await this.plans.upgrade(ref(Workspace, team.id));
    return { notice: `The team is on ${plan} now. Nothing was charged.` };
  }

  @Post('downgrade')
  @Redirects()
  async downgrade(@CurrentWorkspace() team: Workspace): Promise<Outcome> {
    await this.plans.downgrade(ref(Workspace, team.id));
    return { notice: 'The team is back on the free plan. Its members stay.' };
  }
}
