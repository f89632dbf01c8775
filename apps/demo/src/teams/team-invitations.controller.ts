import { Controller, Param, Post, Req, UseGuards } from '@nestjs/common';
import type { Request } from 'express';
import {
  CurrentWorkspace,
  InvitationService,
  Workspace,
  WorkspaceAbility,
  WorkspaceGuard,
} from 'nest-belong';
import { CurrentUser } from '../auth/current-user.decorator.js';
import { SignedInGuard } from '../auth/signed-in.guard.js';
import { User } from '../auth/user.entity.js';
import { Form } from '../web/form.decorator.js';
import { Page } from '../web/page.decorator.js';
import { Redirects, type Outcome } from '../web/redirects.decorator.js';
import { originOf } from '../web/same-origin.js';
import { InviteForm } from './team.forms.js';

/** The inviter's side. */
@Controller('teams/:workspaceId/invitations')
@UseGuards(SignedInGuard, WorkspaceGuard)
@WorkspaceAbility('manage-invitations')
export class TeamInvitationsController {
  constructor(private readonly invitations: InvitationService) {}

  /** Answers with a page: a redirect would have to keep the token in the session. */
  @Post()
  @Page('teams/invited')
  async invite(
    @Req() request: Request,
    @CurrentWorkspace() team: Workspace,
    @CurrentUser() actor: User,
    @Form() { email, role }: InviteForm,
  ) {
    const { invitation, token } = await this.invitations.invite(team, { email, role, actor });
    const link = `${originOf(request)}/invitations/${token}`;
    return { title: 'Pass this link on', team, invitation, link };
  }

  @Post(':id/revoke')
  @Redirects()
  async revoke(
    @CurrentWorkspace() workspace: Workspace,
    @CurrentUser() actor: User,
    @Param('id') id: string,
  ): Promise<Outcome> {
    await this.invitations.revoke(id, { workspace, actor });
    return { notice: 'The invitation is withdrawn.' };
  }
}
