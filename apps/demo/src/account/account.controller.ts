import { Controller, Get, Header, Post, Req, UseGuards } from '@nestjs/common';
import { ThrottlerGuard } from '@nestjs/throttler';
import type { Request } from 'express';
import { SkipOwnership } from 'nest-belong';
import { CurrentUser } from '../auth/current-user.decorator.js';
import { Sessions } from '../auth/sessions.js';
import { SignedInGuard } from '../auth/signed-in.guard.js';
import { User } from '../auth/user.entity.js';
import { Form } from '../web/form.decorator.js';
import { Page } from '../web/page.decorator.js';
import { Redirects, type Outcome } from '../web/redirects.decorator.js';
import { AccountService } from './account.service.js';
import { DeleteAccountForm } from './delete-account.form.js';

@Controller('account')
export class AccountController {
  constructor(
    private readonly account: AccountService,
    private readonly sessions: Sessions,
  ) {}

  @Get()
  @Page('account')
  show() {
    return { title: 'Account' };
  }

  @Get('data')
  @Header('Content-Disposition', 'attachment; filename="my-data.json"')
  @Header('Cache-Control', 'private, no-store')
  @SkipOwnership()
  download(@CurrentUser() user?: User) {
    return this.account.export(user);
  }

  @Post('delete')
  @UseGuards(SignedInGuard, ThrottlerGuard)
  @Redirects()
  async delete(
    @Req() request: Request,
    @CurrentUser() user: User,
    @Form() { password }: DeleteAccountForm,
  ): Promise<Outcome> {
    await this.account.delete(user, password);
    await this.sessions.end(request);
    return { url: '/', notice: 'Your account is deleted, with all that it held.' };
  }

  @Post('forget')
  @Redirects()
  async forget(): Promise<Outcome> {
    await this.account.forgetGuest();
    return { url: '/', notice: 'All that you did as a guest is erased.' };
  }
}
