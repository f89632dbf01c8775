import { Injectable } from '@nestjs/common';
import { HoldingsService, PlayerService } from 'nest-belong';
import { DataSource } from 'typeorm';
import type { User } from '../auth/user.entity.js';
import { UsersService } from '../auth/users.service.js';
import { FormException } from '../web/form.decorator.js';

@Injectable()
export class AccountService {
  constructor(
    private readonly dataSource: DataSource,
    private readonly holdings: HoldingsService,
    private readonly players: PlayerService,
    private readonly users: UsersService,
  ) {}

  /** All that the market keeps about the user, or else about the guest. */
  async export(user: User | undefined) {
    const holder = user ?? (await this.players.current());
    return { account: user ?? null, holdings: holder ? await this.holdings.export(holder) : {} };
  }

  async delete(user: User, password: string): Promise<void> {
    if (!(await this.users.authenticate(user.email, password))) {
      throw new FormException({ password: 'That is not your password.' });
    }
    await this.dataSource.transaction(async (manager) => {
      await this.holdings.erase(user, { manager });
      await manager.remove(user);
    });
  }

  async forgetGuest(): Promise<void> {
    const guest = await this.players.current();
    await this.players.forget();
    if (guest) await this.players.delete(guest);
  }
}
