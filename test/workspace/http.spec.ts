import { beforeAll, describe, expect, it } from '@jest/globals';
import { ValidationPipe } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { PlayerModule, ref } from 'nest-belong';
import { WorkspaceHttpModule } from 'nest-belong/http';
import { ADAPTERS, HeaderAuthGuard, useDatabase } from '../support/index.js';
import { ann, bob, cat, listed, LobbyController, startWorkspaces } from './support.js';

const database = useDatabase();
const ROLES = ['owner', 'admin', 'editor', 'contributor', 'member', 'viewer'];
const [OWNER, MANAGERS, EDITORS] = [1, 2, 3].map((count) => ROLES.slice(0, count));
const USERS = {
  ...Object.fromEntries(ROLES.map((role, index) => [role, index + 1])),
  stranger: 7,
  removed: 8,
};
const [TARGET, OUTSIDER] = [ref('user', 9), ref('user', 10)];
const emailOf = ({ id }) => ({ email: `user${id}@example.com`, verified: id !== '20' });

/** Method, path, body, the roles that may, and what they get. */
const ROUTES = [
  ['GET', '', undefined, ROLES, 200],
  ['GET', '/members', undefined, ROLES, 200],
  ['GET', '/members/history', undefined, MANAGERS, 200],
  ['GET', '/invitations', undefined, MANAGERS, 200],
  ['PATCH', '', { name: 'New' }, EDITORS, 200],
  ['DELETE', '', undefined, OWNER, 204],
  ['POST', '/members', { userId: 10 }, MANAGERS, 201],
  ['PATCH', '/members/{membershipId}', { role: 'editor' }, MANAGERS, 200],
  ['DELETE', '/members/{membershipId}', undefined, MANAGERS, 204],
  ['POST', '/transfer', { membershipId: '{membershipId}' }, OWNER, 204],
  ['POST', '/leave', undefined, ROLES, 204],
  ['POST', '/invitations', { email: 'new@example.com' }, MANAGERS, 201],
  ['POST', '/invitations/links', { maxUses: 2 }, MANAGERS, 201],
  ['POST', '/invitations/{invitationId}/resend', undefined, MANAGERS, 200],
  ['DELETE', '/invitations/{invitationId}', undefined, MANAGERS, 204],
];

/** The routes that name no workspace. Any user may call them, for their own invitation. */
const OWN_ROUTES = [
  ['GET', '', undefined, 200],
  ['POST', '', { name: 'Mine' }, 201],
  ['GET', '/invitations', undefined, 200],
  ['GET', '/invitations/preview?token={token}', undefined, 200],
  ['POST', '/invitations/accept', { token: '{token}' }, 200],
  ['POST', '/invitations/decline', { token: '{token}' }, 204],
  ['POST', '/invitations/{invitationId}/accept', undefined, 200],
  ['POST', '/invitations/{invitationId}/decline', undefined, 204],
];

function send(browser, method, path, body, values) {
  const fill = (text) => text.replace(/\{(\w+)\}/g, (_, name) => values[name]);
  return browser.send(
    method,
    fill(`/workspaces${path}`),
    body && JSON.parse(fill(JSON.stringify(body))),
  );
}

describe.each(ADAPTERS)('the REST routes on %s', (adapter) => {
  let app, guest;

  beforeAll(async () => {
    app = await startWorkspaces(
      database,
      { invitations: { emailOf } },
      {
        adapter,
        modules: ['player'],
        imports: [
          PlayerModule.forRoot(),
          WorkspaceHttpModule.forRoot({
            addMembersById: true,
            profileOf: ({ name }) => ({ name }),
          }),
        ],
        controllers: [LobbyController],
      },
    );
    guest = app.browser();
    guest.player = ref('player', (await guest.get('/lobby')).body.id);
  });

  /** Every role, a removed admin, a guest who is an admin, and one pending invitation. */
  async function fullTeam() {
    const team = await app.team(
      ...ROLES.slice(1).map((role) => [ref('user', USERS[role]), role]),
      [ref('user', USERS.removed), 'admin'],
      [guest.player, 'admin'],
    );
    await app.workspaces.removeMember(team, ref('user', USERS.removed));
    const { id: membershipId } = await app.workspaces.addMember(team, TARGET);
    const { invitation } = await app.invitations.invite(team, { email: 'secret@example.com' });
    return { team, membershipId, invitationId: invitation.id };
  }

  const callers = () => [
    ...Object.entries(USERS).map(([name, id]) => [name, app.browser(id)]),
    ['guest', guest],
    ['nobody', app.browser()],
  ];

  const snapshot = async ({ id }) =>
    JSON.stringify([
      await app.workspaces.findById(id),
      await app.workspaces.members(id, { status: 'all' }),
      await app.invitations.list(id, { status: 'all' }),
    ]);

  it.each(ROUTES)(
    '%s /:workspaceId%s admits the right callers, and only their calls change anything',
    async (method, path, body, roles, success) => {
      let fixture = await fullTeam();
      for (const [name, browser] of callers().reverse()) {
        const before = await snapshot(fixture.team);
        const { status } = await send(browser, method, `/${fixture.team.id}${path}`, body, fixture);
        let expected = roles.includes(name) ? success : ROLES.includes(name) ? 403 : 404;
        if (!(name in USERS)) expected = 401;
        if (name === 'owner' && path === '/leave') expected = 409;
        const changed = (await snapshot(fixture.team)) !== before;
        expect({ name, status, changed }).toEqual({
          name,
          status: expected,
          changed: expected < 300 && method !== 'GET',
        });
        if (changed && name !== 'owner' && path !== '/leave') fixture = await fullTeam();
      }
    },
  );

  it.each(ROUTES.filter(([, path, body]) => /\{\w+\}/.test(path + JSON.stringify(body))))(
    "%s /:workspaceId%s does not find another workspace's id, even for the owner of both",
    async (method, path, body) => {
      const [mine, other] = [await fullTeam(), await fullTeam()];
      const before = [await snapshot(mine.team), await snapshot(other.team)];
      for (const ids of [other, { membershipId: 'nonsense', invitationId: 'nonsense' }]) {
        expect(
          (await send(app.browser(1), method, `/${mine.team.id}${path}`, body, ids)).status,
        ).toBe(404);
      }
      expect([await snapshot(mine.team), await snapshot(other.team)]).toEqual(before);
    },
  );

  it.each(OWN_ROUTES)(
    '%s /workspaces%s serves any user, and no guest',
    async (method, path, body, success) => {
      const { team } = await fullTeam();
      for (const [name, browser] of callers()) {
        const { invitation, token } = await app.invitations.invite(team, {
          email: `user${browser.user}@example.com`,
        });
        const { status, setCookies } = await send(browser, method, path, body, {
          token,
          invitationId: invitation.id,
        });
        expect({ name, status, setCookies }).toEqual({
          name,
          status: name in USERS ? success : 401,
          setCookies: [],
        });
      }
    },
  );

  it('documents exactly the routes of these tables, with their schemas', () => {
    const document = SwaggerModule.createDocument(app.nest, new DocumentBuilder().build());
    const documented = Object.entries(document.paths)
      .filter(([path]) => path.startsWith('/workspaces'))
      .flatMap(([path, methods]) => Object.keys(methods).map((m) => `${m.toUpperCase()} ${path}`));
    expect(documented.sort()).toEqual(
      [
        ...ROUTES.map(([method, path]) => `${method} /workspaces/{workspaceId}${path}`),
        ...OWN_ROUTES.map(([method, path]) => `${method} /workspaces${path.split('?')[0]}`),
      ].sort(),
    );
    const { schemas } = document.components;
    expect(schemas.CreateInvitationDto.required).toEqual(['email']);
    for (const [, name] of JSON.stringify(document).matchAll(/schemas\/(\w+)/g))
      expect(schemas).toHaveProperty(name);
    const { parameters } = document.paths['/workspaces/{workspaceId}/members'].get;
    expect(parameters.map(({ name }) => name).sort()).toEqual([
      'cursor',
      'limit',
      'roles',
      'workspaceId',
    ]);
  });

  it('answers a stranger the same for a workspace that exists and one that does not', async () => {
    const { slug } = await app.team();
    for (const [method, path] of [
      ['GET', ''],
      ['POST', '/leave'],
    ]) {
      const ask = async (name) =>
        (await app.browser(7).send(method, `/workspaces/${name}${path}`)).text;
      for (const name of [crypto.randomUUID(), 'nothing', '%00'])
        expect(await ask(name)).toBe(await ask(slug));
    }
  });

  it('includes invitations only for those who manage them', async () => {
    const { team } = await fullTeam();
    const path = `/workspaces/${team.slug}?include=members,invitations`;
    const [admin, member] = [await app.browser(2).get(path), await app.browser(5).get(path)];
    expect(admin.body.invitations.items).toMatchObject([{ email: 'secret@example.com' }]);
    expect(member.body).toMatchObject({ id: team.id, role: 'member', abilities: ['view'] });
    expect(member.body.members.items[0]).toMatchObject({
      member: ann,
      role: 'owner',
      profile: { name: 'account' },
    });
    expect(member.body).not.toHaveProperty('invitations');
    expect(member.text).not.toContain('@');
  });

  it('pages through workspaces and members, and filters by role', async () => {
    const browser = app.browser(11);
    for (const name of ['東京', 'B', 'C']) await browser.post('/workspaces', { name });
    const first = (await browser.get('/workspaces?limit=2')).body;
    const second = (await browser.get(`/workspaces?limit=2&cursor=${first.nextCursor}`)).body;
    expect([...first.items, ...second.items].map(({ name, role }) => name + role)).toEqual([
      '東京owner',
      'Bowner',
      'Cowner',
    ]);
    expect((await browser.get('/workspaces/東京')).body.id).toBe(first.items[0].id);
    const { team } = await fullTeam();
    const { body } = await app
      .browser(1)
      .get(`/workspaces/${team.id}/members?roles=viewer,Editor&limit=1`);
    expect(body).toMatchObject({ items: [{ role: 'editor' }], nextCursor: expect.any(String) });
  });

  it('keeps a link usable for the invitee after scanners and other users have tried it', async () => {
    const team = await app.team();
    const made = await app
      .browser(1)
      .post(`/workspaces/${team.id}/invitations`, { email: ' User3@Example.COM ', role: 'editor' });
    const { token, id } = made.body;
    expect(made.headers.get('cache-control')).toBe('no-store');
    for (const browser of [app.browser(), app.browser(2), app.browser(3)]) {
      for (const method of ['GET', 'HEAD']) {
        for (const route of ['preview', 'accept', 'decline'])
          await browser.send(method, `/workspaces/invitations/${route}?token=${token}`);
      }
    }
    const other = app.browser(2);
    expect((await other.get(`/workspaces/invitations/preview?token=${token}`)).text).not.toContain(
      '@',
    );
    expect((await other.post('/workspaces/invitations/accept', { token })).body.code).toBe(
      'EMAIL_MISMATCH',
    );
    expect((await other.post('/workspaces/invitations/decline', { token })).body.code).toBe(
      'EMAIL_MISMATCH',
    );
    expect(
      (await other.post('/workspaces/invitations/accept', { token, email: 'user3@example.com' }))
        .status,
    ).toBe(400);
    expect((await other.post(`/workspaces/invitations/${id}/accept`)).status).toBe(404);
    expect((await app.browser(20).get('/workspaces/invitations')).body.code).toBe(
      'EMAIL_UNVERIFIED',
    );

    expect(
      (await app.browser(3).post('/workspaces/invitations/accept', { token })).body,
    ).toMatchObject({ id: team.id, role: 'editor' });
    expect(listed(await app.workspaces.members(team))).toEqual(['1 owner', '3 editor']);
  });

  it.each([
    ['POST', '', {}, 'INVALID_INPUT'],
    ['POST', '', { name: 'A', owner: OUTSIDER }, 'INVALID_INPUT'],
    ['POST', '', { name: 'a\0' }, 'INVALID_INPUT'],
    ['POST', '', { name: 'A', meta: 'text' }, 'INVALID_INPUT'],
    ['PATCH', '/{id}', { name: null }, 'INVALID_INPUT'],
    ['GET', '/{id}?include=secrets', undefined, 'INVALID_INPUT'],
    ['GET', '?limit=1001', undefined, 'LIMIT_EXCEEDED'],
    ['GET', '?cursor=nonsense', undefined, 'INVALID_CURSOR'],
    ['GET', '/{id}/members?roles=king', undefined, 'UNKNOWN_ROLE'],
    ['POST', '/{id}/members', { userId: 'abc' }, 'INVALID_REF'],
    ['POST', '/{id}/members', { userId: 2, role: null }, 'UNKNOWN_ROLE'],
    ['POST', '/{id}/invitations', { email: 'nope' }, 'INVALID_INPUT'],
    ['POST', '/{id}/invitations', { email: 'a@b.c', expiresIn: {} }, 'INVALID_INPUT'],
    ['POST', '/{id}/invitations/links', { maxUses: 0 }, 'INVALID_INPUT'],
    ['GET', '/invitations/preview', undefined, 'INVALID_INPUT'],
  ])('answers %s %s %j with 400 %s', async (method, path, body, code) => {
    const response = await send(app.browser(1), method, path, body, await app.team());
    expect([response.status, response.body.code]).toEqual([400, code]);
  });
});

describe.each(ADAPTERS)("the app's choices on %s", (adapter) => {
  it('mounts under its prefix, behind its guard, with its mailer and its own global pipe', async () => {
    const sent = [];
    const app = await startWorkspaces(
      database,
      { invitations: { deliver: (mail) => sent.push(mail) } },
      {
        adapter,
        auth: false,
        imports: [
          WorkspaceHttpModule.forRootAsync({
            prefix: 'api/teams',
            guards: [HeaderAuthGuard],
            useFactory: () => ({}),
          }),
        ],
        setup: (nest) =>
          nest.useGlobalPipes(new ValidationPipe({ whitelist: true, transform: true })),
      },
    );
    const owner = app.browser(1);
    const { body: team } = await owner.post('/api/teams', {
      name: 'Acme',
      meta: { plan: { a: [1], constructor: 'kept' } },
    });
    expect(team.meta).toEqual({ plan: { a: [1], constructor: 'kept' } });
    expect((await app.browser().get('/api/teams')).status).toBe(401);
    expect((await owner.post('/api/teams/acme/members', { userId: 2 })).body.code).toBe(
      'INVITATION_REQUIRED',
    );

    const invited = await owner.post('/api/teams/acme/invitations', { email: 'bob@example.com' });
    const resent = await owner.post(`/api/teams/acme/invitations/${invited.body.id}/resend`);
    expect([invited.body.token, resent.body.token, sent.length]).toEqual([undefined, undefined, 2]);
    expect((await owner.post('/api/teams/acme/invitations/links')).body.token).toHaveLength(43);

    const accept = (headers?) =>
      app.browser(2).post('/api/teams/invitations/accept', { token: sent[1].token }, headers);
    expect((await accept()).body.code).toBe('EMAIL_UNKNOWN');
    expect((await accept({ 'x-email': 'Bob@example.com' })).status).toBe(200);
    expect((await owner.get('/api/teams/acme/members')).body.items[1]).toMatchObject({
      member: bob,
      profile: null,
    });
  });

  it('asks its function before adding by id, and lets a member without `view` leave', async () => {
    const addMembersById = async ({ user }) => user.id === '2';
    const app = await startWorkspaces(
      database,
      { abilities: { view: ['owner'] } },
      {
        adapter,
        imports: [WorkspaceHttpModule.forRoot({ addMembersById })],
      },
    );
    const team = await app.team();
    const add = async ({ id }) =>
      (await app.browser(1).post('/workspaces/acme/members', { userId: id })).status;
    expect([await add(bob), await add(cat)]).toEqual([201, 403]);
    expect((await app.browser(2).get('/workspaces/acme')).status).toBe(403);
    expect((await app.browser(2).post('/workspaces/acme/leave')).status).toBe(204);
    expect(await app.workspaces.isMember(team, bob)).toBe(false);
  });
});
