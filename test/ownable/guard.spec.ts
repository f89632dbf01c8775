import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Inject, Param, Post, UseGuards } from '@nestjs/common';
import {
  CurrentActor,
  OwnableModelService,
  OwnableService,
  OwnedEntity,
  OwnershipGuard,
  Owns,
  ref,
} from 'nest-belong';
import { ADAPTERS, useDatabase } from '../support/index.js';
import { BIG_ID, Draft, Project, startOwnable, Task, useOwnable, UUID } from './fixtures.js';

const database = useDatabase();

@Controller()
@UseGuards(OwnershipGuard)
class GuardedController {
  constructor(@Inject(OwnableService) private readonly ownable) {}

  @Post('projects/:id/take') take(@CurrentActor() actor, @Param('id') id) {
    return this.ownable.give(actor, ref(Project, id));
  }
  @Get('projects/:id') @Owns(Project) project(@OwnedEntity() row) {
    return row;
  }
  @Get('tasks/:id') @Owns(Task) task() {}
  @Get('deep/:id') @Owns(Task, { transitive: true }) deep() {}
  @Get('drafts/:id') @Owns(Draft) draft() {}
}

describe.each(ADAPTERS)('@Owns on %s', (adapter) => {
  const w = useOwnable(database, { adapter, controllers: [GuardedController] });
  const status = async (user, path) => (await w.app.browser(user).get(path)).status;

  it('admits the owner alone, and follows a change at once', async () => {
    await w.ownable.give(w.ann, w.project);
    const statuses = () =>
      Promise.all([1, 2, undefined].map((user) => status(user, '/projects/1')));
    expect(await statuses()).toEqual([200, 403, 403]);
    await w.ownable.give(w.team, w.project);
    expect(await statuses()).toEqual([403, 403, 403]);
    expect(await status(1, '/projects/9')).toBe(404);
  });

  it("admits the owner's owner only with transitive", async () => {
    await w.ownable.give(w.ann, w.project);
    await w.ownable.give(w.project, w.task);
    expect(await status(1, `/tasks/${BIG_ID}`)).toBe(403);
    expect([await status(1, `/deep/${BIG_ID}`), await status(2, `/deep/${BIG_ID}`)]).toEqual([
      200, 403,
    ]);
  });

  it('admits a guest, then the user they become, and records who acted', async () => {
    const browser = w.app.browser();
    const { body } = await browser.post('/projects/1/take');
    expect(body).toMatchObject({ startedByType: 'player', startedById: body.ownerId });
    expect((await browser.get('/projects/1')).status).toBe(200);
    const signedIn = await browser.copy(2).get('/projects/1');
    expect(signedIn.body.ownership).toMatchObject({ ownerType: 'user', ownerId: '2' });
    expect((await browser.get('/projects/1')).status).toBe(403);
  });

  it('refuses everyone until the entity is registered', async () => {
    await w.ownable.give(w.ann, w.draft);
    expect(await status(1, `/drafts/${UUID}`)).toBe(403);
    await w.app.get(OwnableModelService).create({ name: 'Drafts', entity: Draft });
    expect(await status(1, `/drafts/${UUID}`)).toBe(200);
  });
});

describe('@Owns on an entity that can never be registered', () => {
  it('stops start-up', async () => {
    const options = { ownable: { runtimeModels: false }, controllers: [GuardedController] };
    await expect(startOwnable(database, options)).rejects.toThrow(/Nothing says who owns a Draft/);
  });
});
