import { beforeAll, describe, expect, it } from '@jest/globals';
import {
  MemberAdded,
  ref,
  Workspace,
  WorkspaceCreated,
  WorkspaceDeleted,
  WorkspaceMemberAdded,
  WorkspaceMemberRemoved,
  WorkspaceMemberRoleUpdated,
  WorkspaceModule,
  WorkspaceOwnershipTransferred,
  WorkspaceRestored,
  WorkspaceService,
  WorkspaceUpdated,
} from 'nest-belong';
import { times, useDatabase } from '../support/index.js';
import {
  ann,
  autoLoading,
  bob,
  cat,
  codeOf,
  dan,
  eve,
  FUTURE,
  listed,
  PAST,
  refused,
  startWorkspaces,
} from './support.js';

const database = useDatabase();
const UUID = /^[\da-f-]{36}$/;
let app, workspaces;

const eventsIn = (team, type) =>
  app.eventsOf(type).filter(({ workspace }) => workspace.id === team.id);
const owners = async (team) => listed(await app.members.owners(team));

it('works with no other module and no options', async () => {
  const alone = (await autoLoading(database, [WorkspaceModule.forRoot()])).get(WorkspaceService);
  expect(await alone.roleOf(await alone.create({ name: 'Acme', owner: ann }), ann)).toBe('owner');
});

describe('with the default options', () => {
  beforeAll(async () => ({ workspaces } = app = await startWorkspaces(database)));

  describe('a workspace', () => {
    it("is made with its owner's membership, and both are announced", async () => {
      const team = await workspaces.create({ name: ' Café Crème ', owner: ann, meta: { a: 1 } });
      expect(team).toBeInstanceOf(Workspace);
      expect(team).toMatchObject({ name: 'Café Crème', slug: 'cafe-creme', meta: { a: 1 } });
      expect(team.id).toMatch(UUID);
      expect(await app.members.find(team, ann)).toMatchObject({
        id: expect.stringMatching(UUID),
        role: 'owner',
      });
      expect(await workspaces.ownerOf(team.id)).toEqual(ann);
      expect(eventsIn(team, WorkspaceCreated)).toEqual([new WorkspaceCreated(team, ann)]);
      expect(eventsIn(team, WorkspaceMemberAdded)).toHaveLength(1);
      expect(app.eventsOf(MemberAdded).at(-1).membership.groupId).toBe(team.id);
    });

    it('is not made for an owner who does not exist', async () => {
      await refused(workspaces.create({ name: 'Nobody', owner: ref('user', 999) }), 'NOT_FOUND');
      expect(await workspaces.findBySlug('nobody')).toBeNull();
    });

    it.each([
      ['Twin Team', 'twin-team'],
      ['東京 チーム', '東京-チーム'],
      ['Команда', 'команда'],
      ['हिन्दी टीम', 'हिन्दी-टीम'],
      ['🚀', 'workspace'],
      ['Invitations', 'invitations'],
    ])('can share the name %s with others made at the same moment', async (name, stem) => {
      const made = await Promise.all(times(4, () => workspaces.create({ name, owner: ann })));
      expect(new Set(made.map(({ slug }) => slug)).size).toBe(4);
      for (const team of made) {
        expect(team.slug).toMatch(new RegExp(`^${stem}(-[\\da-f]{6})?$`));
        expect(team.slug).not.toBe('invitations');
        expect(await workspaces.findBySlug(team.slug)).toEqual(team);
      }
    });

    it('takes a chosen slug as people type it, once', async () => {
      const team = await workspaces.create({ name: 'A', owner: ann, slug: ' Île Team ' });
      expect(team.slug).toBe('ile-team');
      expect((await workspaces.findBySlug('ÎLE team')).id).toBe(team.id);
      await refused(workspaces.create({ name: 'B', owner: bob, slug: 'ILE-TEAM' }), 'SLUG_TAKEN');
      await refused(workspaces.update(await app.team(), { slug: 'ile-team' }), 'SLUG_TAKEN');
    });

    it.each([
      [{ name: '  ' }, 'INVALID_INPUT'],
      [{ name: undefined }, 'INVALID_INPUT'],
      [{ name: 'a\0b' }, 'INVALID_INPUT'],
      [{ name: 'x'.repeat(256) }, 'LIMIT_EXCEEDED'],
      [{ slug: '!!!' }, 'INVALID_INPUT'],
      [{ slug: 'x'.repeat(101) }, 'INVALID_INPUT'],
      [{ slug: 'invitations' }, 'INVALID_INPUT'],
      [{ slug: crypto.randomUUID() }, 'INVALID_INPUT'],
      [{ meta: [] }, 'INVALID_INPUT'],
      [{ id: crypto.randomUUID() }, 'INVALID_INPUT'],
    ])('refuses bad values, case %#', (values, code) =>
      refused(workspaces.create({ name: 'A', owner: ann, ...values }), code),
    );

    it('keeps its slug when it is renamed by someone who may update it', async () => {
      const team = await app.team([bob, 'editor'], [cat, 'contributor']);
      await refused(workspaces.update(team, { name: 'No' }, { actor: cat }), 'ABILITY_DENIED');
      await refused(workspaces.update(team, { name: 'No' }, { actor: dan }), 'NOT_FOUND');
      const changed = await workspaces.update(
        team,
        { name: 'New', meta: { b: 2 } },
        { actor: bob },
      );
      expect(changed).toMatchObject({ name: 'New', slug: team.slug, meta: { b: 2 } });
      expect(await workspaces.findById(team.id.toUpperCase())).toEqual(changed);
      expect(eventsIn(team, WorkspaceUpdated)).toEqual([new WorkspaceUpdated(changed, bob)]);
    });

    it('grants nothing once it is soft-deleted, and everything again once restored', async () => {
      const team = await app.team([eve, 'admin']);
      await refused(workspaces.delete(team, { actor: eve }), 'ABILITY_DENIED');
      await workspaces.delete(team, { actor: ann });
      expect(eventsIn(team, WorkspaceDeleted)).toMatchObject([{ actor: ann, permanent: false }]);
      expect(await workspaces.findById(team.id)).toBeNull();
      expect(await workspaces.findBySlug(team.slug)).toBeNull();
      expect(await workspaces.can(ann, 'view', team)).toBe(false);
      expect(await app.members.isMember(team, eve)).toBe(false);
      expect((await workspaces.list(eve)).items).toEqual([]);
      await refused(workspaces.addMember(team, bob), 'NOT_FOUND');
      await refused(workspaces.delete(team), 'NOT_FOUND');

      expect(await workspaces.restore(team)).toMatchObject({ slug: team.slug, deletedAt: null });
      expect(await workspaces.roleOf(team, eve)).toBe('admin');
      expect(eventsIn(team, WorkspaceRestored)).toHaveLength(1);
    });

    it('frees its slug when deleted, and comes back under another', async () => {
      const old = await workspaces.create({ name: 'Phoenix', owner: ann });
      await workspaces.delete(old);
      expect((await workspaces.create({ name: 'Phoenix', owner: bob })).slug).toBe('phoenix');
      expect((await workspaces.restore(old)).slug).toMatch(/^phoenix-[\da-f]{6}$/);
    });

    it('is listed for its members, and as owned for its owner', async () => {
      const [me, other] = [ref('user', 10), ref('user', 11)];
      const mine = await workspaces.create({ name: 'Mine', owner: me });
      const theirs = await workspaces.create({ name: 'Theirs', owner: other });
      await workspaces.addMember(theirs, me);
      await app.members.add(await app.project(), me, 'owner');
      const first = await workspaces.list(me, { limit: 1 });
      expect(first.items).toEqual([mine]);
      expect(await workspaces.list(me, { cursor: first.nextCursor })).toEqual({
        items: [theirs],
        nextCursor: null,
      });
      expect((await workspaces.owned(me)).items).toEqual([mine]);
    });

    it('is not confused with another type of row', async () => {
      await refused(workspaces.addMember(await app.project(), bob), 'INVALID_REF');
      expect(await workspaces.findById('not-a-uuid')).toBeNull();
    });
  });

  describe('its members', () => {
    it('are added, changed and removed, with events and a history', async () => {
      const team = await app.team();
      expect((await workspaces.addMember(team, bob)).role).toBe('member');
      await workspaces.changeRole(team, bob, 'editor', { actor: ann });
      await workspaces.removeMember(team, bob, { actor: ann });
      await workspaces.addMember(team, bob, 'viewer');
      await workspaces.addMember(team, cat, 'admin', { expiresAt: PAST });
      expect(listed(await workspaces.members(team))).toEqual(['1 owner', '2 viewer']);
      expect(listed(await workspaces.history(team))).toEqual(['2 editor', '3 admin']);
      expect(eventsIn(team, WorkspaceMemberRoleUpdated)).toMatchObject([
        { oldRole: 'member', actor: ann, membership: { role: 'editor' } },
      ]);
      expect(eventsIn(team, WorkspaceMemberRemoved)).toMatchObject([
        { actor: ann, membership: { memberId: '2' } },
      ]);
    });

    it('can leave without any ability, except the owner', async () => {
      const team = await app.team([bob, 'viewer']);
      await workspaces.leave(team, bob);
      expect(await workspaces.isMember(team, bob)).toBe(false);
      await refused(workspaces.leave(team, bob), 'MEMBER_NOT_FOUND');
      await refused(workspaces.leave(team, ann), 'LAST_OWNER');
    });

    it('are managed only by an actor with the ability, through either service', async () => {
      const team = await app.team([bob, 'editor'], [cat, 'viewer'], [dan, 'admin']);
      await refused(workspaces.addMember(team, eve, 'viewer', { actor: bob }), 'ABILITY_DENIED');
      await refused(app.members.remove(team, cat, { actor: bob }), 'ABILITY_DENIED');
      await refused(app.members.changeRole(team, cat, 'member', { actor: eve }), 'NOT_FOUND');
      await refused(workspaces.removeMember(team, ann, { actor: dan }), 'ROLE_ESCALATION');
      await refused(workspaces.changeRole(team, dan, 'owner', { actor: dan }), 'ROLE_ESCALATION');
      expect((await workspaces.changeRole(team, cat, 'admin', { actor: dan })).role).toBe('admin');
    });

    it('are not managed by an admin who is being removed at that moment', async () => {
      const team = await app.team([bob, 'admin']);
      const outcome = await app.race(
        (tx) => workspaces.removeMember(team, bob, tx),
        () => workspaces.addMember(team, cat, 'admin', { actor: bob }),
      );
      expect(outcome).toBe('NOT_FOUND');
    });
  });

  describe('its one owner', () => {
    it('stays through every write of MembershipService', async () => {
      const team = await app.team([bob, 'admin']);
      await refused(app.members.add(team, cat, 'owner'), 'SINGLE_OWNER');
      await refused(app.members.changeRole(team, bob, 'OWNER'), 'SINGLE_OWNER');
      await refused(app.members.changeRole(team, ann, 'admin'), 'LAST_OWNER');
      await refused(app.members.remove(team, ann), 'LAST_OWNER');
      await refused(app.members.deletePermanently(team, ann), 'LAST_OWNER');
      await refused(app.members.update(team, ann, { expiresAt: FUTURE }), 'LAST_OWNER');
      await app.members.update(team, ann, { metadata: { title: 'Founder' } });
      expect(await owners(team)).toEqual(['1 owner']);
    });

    it('hands over to a member, for good, and becomes a member', async () => {
      const team = await app.team([cat, 'admin']);
      await workspaces.addMember(team, bob, 'viewer', { expiresAt: FUTURE });
      await refused(workspaces.transferOwnership(team, dan), 'MEMBER_NOT_FOUND');
      await refused(workspaces.transferOwnership(team, cat, { actor: cat }), 'ABILITY_DENIED');
      await workspaces.transferOwnership(team, bob, { actor: ann });
      await workspaces.transferOwnership(team, bob);
      expect(listed(await workspaces.members(team))).toEqual(['1 member', '3 admin', '2 owner']);
      expect((await app.members.find(team, bob)).expiresAt).toBeNull();
      expect(eventsIn(team, WorkspaceOwnershipTransferred)).toEqual([
        new WorkspaceOwnershipTransferred(team, ann, bob, ann),
      ]);
    });

    it('transfers once when asked twice at the same moment', async () => {
      const team = await app.team([bob, 'member'], [cat, 'member']);
      const outcomes = await Promise.all(
        [bob, cat].map((to) => codeOf(workspaces.transferOwnership(team, to, { actor: ann }))),
      );
      expect(outcomes.sort()).toEqual(['ABILITY_DENIED', 'ok']);
      expect(await owners(team)).toHaveLength(1);
    });

    it('is never someone who leaves during the transfer', async () => {
      const [one, two] = [await app.team([bob, 'member']), await app.team([bob, 'member'])];
      const transfer = (team) => (tx?) => workspaces.transferOwnership(team, bob, tx);
      const leave = (team) => (tx?) => workspaces.leave(team, bob, tx);
      expect(await app.race(transfer(one), leave(one))).toBe('LAST_OWNER');
      expect(await app.race(leave(two), transfer(two))).toBe('MEMBER_NOT_FOUND');
      expect([await owners(one), await owners(two)]).toEqual([['2 owner'], ['1 owner']]);
    });
  });
});

describe("with the app's roles", () => {
  it('uses aliases, its own roles, and the chosen default and fallback', async () => {
    ({ workspaces } = app = await startWorkspaces(database, {
      roles: { auditor: { level: 7, label: 'External auditor' } },
      aliases: { guest: 'viewer' },
      defaultRole: 'guest',
      fallbackRole: 'admin',
    }));
    const team = await app.team([bob, undefined], [cat, ' Guest '], [dan, 'auditor']);
    await workspaces.transferOwnership(team, bob);
    expect(listed(await workspaces.members(team))).toEqual([
      '1 admin',
      '2 owner',
      '3 viewer',
      '4 auditor',
    ]);
    expect(await workspaces.can(dan, 'view', team)).toBe(true);
    expect(
      workspaces
        .roles()
        .map(({ label }) => label)
        .join(),
    ).toBe('Owner,Admin,Editor,Contributor,Member,External auditor,Viewer');
  });
});
