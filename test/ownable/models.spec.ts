import { describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { OwnableModelService, OwnableViews } from 'nest-belong';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { times, until, useDatabase } from '../support/index.js';
import { Draft, outcome, Project, seed, startOwnable, Team } from './fixtures.js';

const database = useDatabase();

@Entity()
class House {
  @PrimaryColumn('int') id;
  @Column('text') ownership;
}

@Controller()
class TeamController {
  @Get() team() {
    return Object.assign(new Team(), { id: 1 });
  }
}

const replica = (ownable?) =>
  startOwnable(database, { ownable, entities: [House], controllers: [TeamController] });

async function start(ownable?) {
  await database.closeApps();
  await seed(database, await replica());
  await database.closeApps();
  const app = await replica(ownable);
  return { app, models: app.get(OwnableModelService) };
}

const showsTeams = async (app) => 'ownership' in (await app.browser().get('/')).body;

describe('a run-time registration', () => {
  it('takes effect here at once, and ends when inactive or deleted', async () => {
    const { app, models } = await start({ entities: [] });
    expect(await showsTeams(app)).toBe(false);
    const model = await models.create({ name: ' Équipes ', entity: Team, description: 'All' });
    expect(model).toMatchObject({
      name: 'Équipes',
      entity: 'team',
      description: 'All',
      active: true,
    });
    expect(await showsTeams(app)).toBe(true);
    expect(await models.update(model.id, { active: false })).toMatchObject({ description: 'All' });
    expect(await showsTeams(app)).toBe(false);
    await models.update(model.id, { active: true });
    expect(await showsTeams(app)).toBe(true);
    expect([await models.delete(model.id), await models.delete(model.id)]).toEqual([true, false]);
    expect([await showsTeams(app), await models.findById(model.id)]).toEqual([false, null]);
  });

  it('reaches a new replica at start-up, and a running one at its refresh', async () => {
    const { models } = await start();
    const [quick, slow] = [await replica({ refreshInterval: 20 }), await replica()];
    const model = await models.create({ name: 'Teams', entity: Team });
    await until(() => showsTeams(quick));
    expect(await showsTeams(await replica())).toBe(true);
    expect(await slow.statementsOf(async () => expect(await showsTeams(slow)).toBe(false))).toEqual(
      [],
    );
    await models.delete(model.id);
    await until(async () => !(await showsTeams(quick)));
  });

  it('stands while a refresh fails', async () => {
    const { app, models } = await start({ refreshInterval: 20 });
    await models.create({ name: 'Teams', entity: Team });
    await database.query('ALTER TABLE belong_ownable_models RENAME TO away');
    await until(() => app.logs.some((line) => line.includes('Could not read the ownable models')));
    expect(await showsTeams(app)).toBe(true);
    await database.query('DELETE FROM away; ALTER TABLE away RENAME TO belong_ownable_models');
    await until(async () => !(await showsTeams(app)));
  });

  it('has no effect when its transaction rolls back', async () => {
    const { app, models } = await start();
    const attempt = app.dataSource.transaction(async (manager) => {
      await models.create({ name: 'Teams', entity: Team }, { manager });
      throw new Error('undone');
    });
    await expect(attempt).rejects.toThrow('undone');
    expect(await showsTeams(app)).toBe(false);
  });

  it('cannot switch off an entity of the options', async () => {
    const { app, models } = await start();
    await models.create({ name: 'Projects', entity: Project, active: false });
    const project = Object.assign(new Project(), { id: 1 });
    expect(await app.get(OwnableViews).withOwnership(project)).toHaveProperty('ownership', null);
  });

  it('exists once per entity, however that is spelled', async () => {
    const { models } = await start();
    const spellings = [Draft, 'drafts', ' DRAFTS ', 'Draft', 'draft'];
    const outcomes = await Promise.all(
      spellings.map((entity) => outcome(models.create({ name: 'D', entity }))),
    );
    expect(outcomes.sort()).toEqual([...times(4, () => 'OWNABLE_MODEL_EXISTS'), 'ok']);
    const { id } = await models.create({ name: 'T', entity: Team });
    expect(await outcome(models.update(id, { entity: Draft }))).toBe('OWNABLE_MODEL_EXISTS');
    const first = await models.list({ limit: 1 });
    const rest = await models.list({ cursor: first.nextCursor });
    expect([...first.items, ...rest.items].map(({ entity }) => entity)).toEqual(['drafts', 'team']);
  });

  it('refuses bad values, and names the cause', async () => {
    const { models } = await start();
    for (const [values, message] of [
      [{ name: 'X', entity: 'unicorn' }, /"unicorn" is not an entity of the DataSource/],
      [{ name: 'X', entity: House }, /House has a property "ownership"/],
      [{ name: ' ', entity: Team }, /name must not be empty/],
      [{ name: 'a\0', entity: Team }, /NUL/],
      [{ name: 'X' }, /needs a name and an entity/],
      [{ name: 'X', entity: Team, active: 'no' }, /active must be true or false/],
      [{ name: 'X', entity: Team, id: 'mine' }, /"id" is not a value/],
      [null, /must be an object/],
    ] as const) {
      await expect(models.create(values)).rejects.toMatchObject({
        status: 400,
        message: expect.stringMatching(message),
      });
    }
    expect(await database.count('belong_ownable_models')).toBe(0);
  });

  it('is refused and ignored with runtimeModels off', async () => {
    const { models } = await start();
    await models.create({ name: 'Teams', entity: Team });
    const app = await replica({ runtimeModels: false });
    const attempt = app.get(OwnableModelService).create({ name: 'Drafts', entity: Draft });
    expect([await outcome(attempt), await showsTeams(app)]).toEqual(['OWNABLE_MODELS_OFF', false]);
  });
});
