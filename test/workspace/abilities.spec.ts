import { beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get, UseGuards } from '@nestjs/common';
import { CurrentWorkspace, PlayerModule, ref, WorkspaceAbility, WorkspaceGuard } from 'nest-belong';
import { ADAPTERS, useDatabase } from '../support/index.js';
import { ann, bob, cat, dan, LobbyController, PAST, refused, startWorkspaces } from './support.js';

const database = useDatabase();

@Controller()
@UseGuards(WorkspaceGuard)
class PagesController {
  @Get('w/:workspaceId') @WorkspaceAbility('edit-content') edit(@CurrentWorkspace() workspace) {
    return workspace;
  }
  @Get('t/:team') @WorkspaceAbility('view', { param: 'team' }) view() {}
  @Get('pages') @WorkspaceAbility('view', { header: 'X-Workspace' }) byHeader(
    @CurrentWorkspace() { id },
  ) {
    return { id };
  }
}

describe('abilities', () => {
  let app, workspaces;
  beforeAll(async () => {
    const abilities = {
      export: async ({ workspace, role, actor }) =>
        workspace.meta.pro === true && (role === 'owner' || actor.id === '2'),
      anything: () => true,
      sloppy: () => 'yes',
    };
    ({ workspaces } = app = await startWorkspaces(database, { abilities }));
  });

  it.each([
    [
      'owner',
      'view edit-content update manage-members manage-invitations transfer-ownership manage-billing delete',
    ],
    ['admin', 'view edit-content update manage-members manage-invitations'],
    ['editor', 'view edit-content update'],
    ['contributor', 'view edit-content'],
    ['member', 'view'],
    ['viewer', 'view'],
  ])('of %s are by default: %s', async (role, expected) => {
    const [team, who] =
      role === 'owner' ? [await app.team(), ann] : [await app.team([bob, role]), bob];
    expect((await workspaces.abilitiesOf(who, team)).join(' ')).toBe(`${expected} anything`);
    expect(await workspaces.can(who, 'update', team)).toBe(expected.includes('update'));
  });

  it.each(['fly', 'constructor', 'sloppy', undefined])(
    'deny %s even to the owner',
    async (ability) => {
      const team = await app.team();
      expect(await workspaces.can(ann, ability, team)).toBe(false);
      await refused(workspaces.authorize(ann, ability, team), 'ABILITY_DENIED');
    },
  );

  it('can be functions, which see the stored workspace and are asked about members only', async () => {
    const team = await app.team([bob, 'viewer'], [cat, 'admin']);
    await workspaces.addMember(team, dan, 'admin', { expiresAt: PAST });
    expect(await workspaces.can(ann, 'export', team)).toBe(false);
    const pro = await workspaces.update(team, { meta: { pro: true } });
    expect(
      await Promise.all([ann, bob, cat].map((who) => workspaces.can(who, 'export', team))),
    ).toEqual([true, true, false]);
    expect(await workspaces.authorize(bob, 'export', team)).toEqual(pro);
    await refused(workspaces.authorize(dan, 'anything', team), 'NOT_FOUND');
    expect(await workspaces.abilitiesOf(dan, team)).toEqual([]);
  });
});

describe.each(ADAPTERS)('WorkspaceGuard on %s', (adapter) => {
  let app, team;
  beforeAll(async () => {
    app = await startWorkspaces(
      database,
      {},
      {
        adapter,
        modules: ['player'],
        imports: [PlayerModule.forRoot()],
        controllers: [PagesController, LobbyController],
      },
    );
    team = await app.team([bob, 'contributor'], [cat, 'viewer']);
  });

  it('answers 403 to a member without the ability, 404 to a stranger and 401 to nobody', async () => {
    const ask = (path) =>
      Promise.all(
        [2, 3, 4, undefined].map(async (user) => (await app.browser(user).get(path)).status),
      );
    expect(await ask(`/w/${team.id}`)).toEqual([200, 403, 404, 401]);
    expect(await ask('/t/acme')).toEqual([200, 200, 404, 401]);
  });

  it('loads the workspace by id or slug, in one statement', async () => {
    for (const name of [team.id, team.id.toUpperCase(), 'acme', 'ACME']) {
      const ask = async () =>
        expect((await app.browser(2).get(`/w/${name}`)).body).toMatchObject({
          id: team.id,
          name: 'Acme',
        });
      expect(await app.statementsOf(ask)).toHaveLength(1);
    }
  });

  it('takes the workspace from a header, and keeps none as active', async () => {
    const [browser, other] = [app.browser(1), await app.team()];
    for (const { id } of [team, other])
      expect((await browser.get('/pages', { 'x-workspace': id })).body).toEqual({ id });
    expect((await browser.get('/pages')).body.code).toBe('INVALID_INPUT');
  });

  it('admits a guest who is a member, until they are removed', async () => {
    const browser = app.browser();
    const player = ref('player', (await browser.get('/lobby')).body.id);
    await app.workspaces.addMember(team, player, 'editor');
    expect((await browser.get('/w/acme')).status).toBe(200);
    await app.workspaces.removeMember(team, player);
    expect((await browser.get('/w/acme')).status).toBe(404);
  });

  it('refuses a member whose own row is soft-deleted', async () => {
    await app.accounts.softDelete(2);
    expect((await app.browser(2).get('/w/acme')).status).toBe(404);
  });
});

it('stops start-up for each @WorkspaceAbility that could not be enforced', async () => {
  @Controller()
  class Wrong {
    @Get(':workspaceId') @WorkspaceAbility('view') unguarded() {}
    @Get('a/:id') @UseGuards(WorkspaceGuard) @WorkspaceAbility('view') param() {}
    @Get('b/:workspaceId') @UseGuards(WorkspaceGuard) @WorkspaceAbility('fly') ability() {}
  }
  const { message } = await startWorkspaces(database, {}, { controllers: [Wrong] }).catch((e) => e);
  expect(message).toMatch(/unguarded.*No WorkspaceGuard covers it/);
  expect(message).toMatch(/param.*no parameter ":workspaceId"/);
  expect(message).toMatch(/ability.*"fly" is not an ability/);
});
