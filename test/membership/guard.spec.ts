import { beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get, UseGuards } from '@nestjs/common';
import {
  BelongModule,
  CurrentMembership,
  MemberOf,
  MembershipGuard,
  MembershipModule,
  PlayerModule,
  ref,
} from 'nest-belong';
import { ADAPTERS, HeaderAuthGuard, startApp, useDatabase } from '../support/index.js';
import {
  Account,
  ann,
  bob,
  cat,
  dan,
  LobbyController,
  PAST,
  Project,
  startMemberships,
} from './support.js';

const database = useDatabase();

@Controller('projects/:id')
@UseGuards(MembershipGuard)
class ProjectsController {
  @Get() @MemberOf(Project) any(@CurrentMembership() { role }) {
    return { role };
  }
  @Get('exact') @MemberOf(Project, { role: 'admin' }) exact() {}
  @Get('either') @MemberOf(Project, { role: ['owner', 'member'] }) either() {}
  @Get('high') @MemberOf(Project, { atLeast: 'admin' }) high() {}
  @Get('hidden') @MemberOf(Project, { hide: true }) hidden() {}
  @Get('late') @UseGuards(HeaderAuthGuard) @MemberOf(Project) late() {}

  @Get('clubs/:club')
  @MemberOf(Project)
  @MemberOf('club', { param: 'club' })
  both(@CurrentMembership(Project) project, @CurrentMembership('club') club) {
    return [project.role, club.role];
  }
}

describe.each(ADAPTERS)('MembershipGuard on %s', (adapter) => {
  let app, project;
  const statusOf = async (user, path) =>
    (await app.browser(user).get(`/projects/${project.id}${path}`)).status;
  const secondInstance = (options?) =>
    startApp(database, {
      adapter,
      modules: ['membership'],
      entities: [Account, Project],
      imports: [BelongModule.forRoot({ user: { entity: Account } }), MembershipModule.forRoot()],
      controllers: [ProjectsController],
      ...options,
    });

  beforeAll(async () => {
    app = await startMemberships(
      database,
      {},
      {
        adapter,
        modules: ['player'],
        imports: [PlayerModule.forRoot({ onLogin: 'claim' })],
        controllers: [ProjectsController, LobbyController],
      },
    );
    project = await app.project();
    await app.members.add(project, ann, 'owner');
    await app.members.add(project, bob, 'admin');
    await app.members.add(project, cat, 'member');
    await app.members.add(project, dan, 'admin', { expiresAt: PAST });
  });

  it.each([
    ['', [200, 200, 200, 403, 403, 401]],
    ['/exact', [403, 200, 403, 403, 403, 401]],
    ['/either', [200, 403, 200, 403, 403, 401]],
    ['/high', [200, 200, 403, 403, 403, 401]],
    ['/hidden', [200, 200, 200, 404, 404, 401]],
  ])(
    'judges an owner, an admin, a member, an expired one, a stranger and nobody at "%s"',
    async (path, expected) => {
      expect(
        await Promise.all([1, 2, 3, 4, 5, undefined].map((user) => statusOf(user, path))),
      ).toEqual(expected);
    },
  );

  it('hands over the membership, for one statement', async () => {
    const ask = async () =>
      expect((await app.browser(2).get(`/projects/${project.id}`)).body).toEqual({ role: 'admin' });
    expect(await app.statementsOf(ask)).toHaveLength(1);
  });

  it('answers 404 for a group that is missing, soft-deleted or cannot exist', async () => {
    const deleted = await app.project();
    await app.members.add(deleted, ann, 'owner');
    await app.projects.softDelete(deleted.id);
    for (const id of [9999, deleted.id, 'abc', '99999999999', '%00']) {
      expect((await app.browser(1).get(`/projects/${id}`)).body.code).toBe('NOT_FOUND');
    }
  });

  it('enforces every rule of a route', async () => {
    await app.members.add(ref('club', 'chess'), cat, 'admin');
    expect((await app.browser(3).get(`/projects/${project.id}/clubs/chess`)).body).toEqual([
      'member',
      'admin',
    ]);
    expect(await statusOf(1, '/clubs/chess')).toBe(403);
  });

  it('admits a guest, and the user on the first request after sign-in', async () => {
    const browser = app.browser();
    await app.members.add(project, ref('player', (await browser.get('/lobby')).body.id), 'admin');
    expect((await browser.get(`/projects/${project.id}/high`)).status).toBe(200);
    expect((await browser.copy(9).get(`/projects/${project.id}/high`)).status).toBe(200);
    expect((await browser.get(`/projects/${project.id}/high`)).status).toBe(401);
  });

  it('waits for an auth guard that runs after it', async () => {
    const other = await secondInstance({ auth: false });
    const ask = async (user) =>
      (await other.browser(user).get(`/projects/${project.id}/late`)).status;
    expect([await ask(1), await ask(5), await ask(undefined)]).toEqual([200, 403, 401]);
  });

  it('refuses the next request on another instance once a member is removed', async () => {
    const browser = (await secondInstance()).browser(3);
    expect((await browser.get(`/projects/${project.id}`)).status).toBe(200);
    await app.members.remove(project, cat);
    expect((await browser.get(`/projects/${project.id}`)).body.code).toBe('NOT_MEMBER');
  });
});

it('stops start-up for each @MemberOf that could not be enforced', async () => {
  class Plain {}
  @Controller()
  class Wrong {
    @Get(':id') @MemberOf(Project) unguarded() {}
    @Get('a/:projectId') @UseGuards(MembershipGuard) @MemberOf(Project) param() {}
    @Get('b/:id') @UseGuards(MembershipGuard) @MemberOf(Project, { atLeast: 'king' }) role() {}
    @Get('c/:id') @UseGuards(MembershipGuard) @MemberOf(Plain) entity() {}
    @Get('d/:id') @UseGuards(MembershipGuard) @MemberOf(Project, { role: [] }) empty() {}
  }
  const { message } = await startMemberships(database, {}, { controllers: [Wrong] }).catch(
    (e) => e,
  );
  expect(message).toMatch(/unguarded.*No MembershipGuard covers it/);
  expect(message).toMatch(/param.*no parameter ":id"/);
  expect(message).toMatch(/role.*"king" is not a role/);
  expect(message).toMatch(/entity.*Plain is not an entity/);
  expect(message).toMatch(/empty.*No role satisfies it/);
});
