import { expect } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import {
  BelongModule,
  CurrentPlayer,
  HoldingsService,
  MembershipModule,
  MembershipService,
  ref,
} from 'nest-belong';
import { Column, DeleteDateColumn, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { gate, startApp, until } from '../support/index.js';

@Entity()
export class Project {
  @PrimaryGeneratedColumn() id;
  @Column('text', { default: 'project' }) name;
  @DeleteDateColumn() deletedAt;
}

@Entity()
export class Account {
  @PrimaryGeneratedColumn() id;
  @Column('text', { default: 'account' }) name;
  @DeleteDateColumn() deletedAt;
}

/** Makes a visitor a guest. */
@Controller('lobby')
export class LobbyController {
  @Get() enter(@CurrentPlayer() player) {
    return player;
  }
}

export const [ann, bob, cat, dan, eve] = [1, 2, 3, 4, 5].map((id) => ref('user', id));
export const PAST = new Date('2001-01-01T00:00:00Z');
export const FUTURE = new Date('2999-01-01T00:00:00Z');

export const codeOf = (call) =>
  call.then(
    () => 'ok',
    (error) => error.code ?? error,
  );
export const refused = async (call, code) => expect(await codeOf(call)).toBe(code);

/** An empty database, and an app whose users 1 to 20 are rows of `Account`. */
export async function startWithUsers(database, options) {
  const { imports = [], entities = [], ...rest } = options;
  await database.closeApps();
  await database.clear();
  const app = await startApp(database, {
    entities: [Account, Project, ...entities],
    imports: [BelongModule.forRoot({ user: { entity: Account } }), ...imports],
    ...rest,
  });
  const accounts = app.dataSource.getRepository(Account);
  const projects = app.dataSource.getRepository(Project);
  await accounts.insert(Array.from({ length: 20 }, () => ({})));
  return {
    ...app,
    accounts,
    projects,
    project: (name?) => projects.save(projects.create({ name })),
    holdings: app.get(HoldingsService),
    members: app.get(MembershipService),
    /** Holds `first` uncommitted until `second` waits or ends. Gives `second`'s error code, or `ok`. */
    async race(first, second) {
      const [done, commit] = [gate(), gate()];
      const held = app.dataSource.transaction(async (manager) => {
        await first({ manager });
        done.open();
        await commit.opened;
      });
      await Promise.race([done.opened, held]);
      let settled = false;
      const outcome = codeOf(second()).finally(() => (settled = true));
      const waiting = `pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
      try {
        await until(async () => settled || (await database.count(waiting)) > 0);
      } finally {
        commit.open();
        await held;
      }
      return outcome;
    },
  };
}

export function startMemberships(database, membership?, options?) {
  const { imports = [], modules = [], ...rest } = options ?? {};
  return startWithUsers(database, {
    modules: ['membership', ...modules],
    imports: [MembershipModule.forRoot(membership), ...imports],
    ...rest,
  });
}

/** A page of memberships as `['1 owner', '2 member']`. */
export const listed = ({ items }) => items.map(({ memberId, role }) => `${memberId} ${role}`);
