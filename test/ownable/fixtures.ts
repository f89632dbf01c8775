import { beforeAll, beforeEach } from '@jest/globals';
import { BelongModule, OwnableModule, OwnableService, PlayerModule } from 'nest-belong';
import { Column, DeleteDateColumn, Entity, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { gate, startApp } from '../support/index.js';

@Entity()
export class User {
  @PrimaryGeneratedColumn() id;
  @Column('text') name;
  @Column('text', { nullable: true }) email;
  @DeleteDateColumn() deletedAt;
}

@Entity()
export class Team {
  @PrimaryGeneratedColumn() id;
  @Column('text') name;
}

@Entity()
export class Project {
  @PrimaryGeneratedColumn() id;
  @Column('text') name;
  @DeleteDateColumn() deletedAt;
}

@Entity()
export class Task {
  @PrimaryColumn('bigint') id;
}

@Entity('drafts')
export class Draft {
  @PrimaryColumn('uuid') id;
}

export const BIG_ID = '9007199254740993';
export const UUID = '0f8fad5b-d9cb-469f-a165-70867728950e';

/** An app with guests and the entities above. `ownable` holds OwnableModule's options. */
export function startOwnable(database, options?) {
  const { ownable, imports = [], entities = [], ...rest } = options ?? {};
  return startApp(database, {
    modules: ['player', 'ownable'],
    entities: [User, Team, Project, Task, Draft, ...entities],
    imports: [
      BelongModule.forRoot({ user: { entity: User } }),
      PlayerModule.forRoot({ onLogin: 'claim' }),
      // No refresh falls into a count of statements.
      OwnableModule.forRoot({ entities: [Project, Task], refreshInterval: '1h', ...ownable }),
      ...imports,
    ],
    ...rest,
  });
}

/** Empties the tables and saves a few rows. Ann, the team and the project all have the id 1. */
export async function seed(database, app) {
  await database.clear();
  app.events.length = 0;
  const { manager } = app.dataSource;
  const save = (entity, values) => manager.save(manager.create(entity, values));
  return {
    save,
    ann: await save(User, { name: 'Ann', email: 'ann@example.com' }),
    bob: await save(User, { name: 'Bob' }),
    team: await save(Team, { name: 'Core' }),
    project: await save(Project, { name: 'Atlas' }),
    task: await save(Task, { id: BIG_ID }),
    draft: await save(Draft, { id: UUID }),
    projects: (count) =>
      manager.save(Array.from({ length: count }, () => manager.create(Project, { name: 'P' }))),
  };
}

/** One app for the file or `describe`, and fresh rows for each test, as the fields of one object. */
export function useOwnable(database, options?) {
  const world = {} as Awaited<ReturnType<typeof seed>> & { app; ownable: OwnableService };
  beforeAll(async () => {
    await database.reset();
    world.app = await startOwnable(database, options);
    world.ownable = world.app.get(OwnableService);
  });
  beforeEach(async () => void Object.assign(world, await seed(database, world.app)));
  return world;
}

/** Runs the work in a transaction, and keeps that open until `commit` is called. */
export async function holdOpen(app, work) {
  const [worked, released] = [gate(), gate()];
  const done = app.dataSource.transaction(async (manager) => {
    await work({ manager });
    worked.open();
    await released.opened;
  });
  await Promise.race([worked.opened, done]);
  return { commit: () => (released.open(), done) };
}

/** The error code of a call, or `ok`. */
export const outcome = (call) =>
  call.then(
    () => 'ok',
    (error) => error.code,
  );

export const label = (ref) => ref && `${ref.type} ${ref.id}`;

/** An item's history as text, oldest first. */
export async function story(ownable, item) {
  const { items } = await ownable.history(item, { limit: 1000 });
  return items.reverse().map((r) => `${label(r.owner)}: ${r.startReason}, ${r.endReason}`);
}
