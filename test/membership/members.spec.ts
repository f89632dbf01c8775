import { beforeAll, describe, expect, it } from '@jest/globals';
import { MemberAdded, MemberRemoved, MemberRoleUpdated, Membership, ref } from 'nest-belong';
import { schemaDiffs, times, useDatabase } from '../support/index.js';
import {
  Account,
  ann,
  bob,
  cat,
  codeOf,
  dan,
  eve,
  FUTURE,
  listed,
  PAST,
  Project,
  refused,
  startMemberships,
} from './support.js';

const database = useDatabase();
let app, members;

async function crew() {
  const project = await app.project();
  await members.add(project, ann, 'owner');
  await members.add(project, bob, 'admin');
  await members.add(project, cat, 'member');
  return project;
}

it('has migrations that leave no diff and undo cleanly', async () => {
  expect(await schemaDiffs(database, ['membership'])).toEqual([]);
});

describe('with the default options', () => {
  beforeAll(async () => ({ members } = app = await startMemberships(database)));

  it('adds a member with all that it is told, and announces each change', async () => {
    const project = await crew();
    const added = await members.add(project, dan, 'member', {
      metadata: { team: 'red' },
      invitedBy: bob,
      actor: ann,
      expiresAt: FUTURE,
    });
    expect(added).toBeInstanceOf(Membership);
    expect(added).toMatchObject({
      groupType: 'project',
      groupId: String(project.id),
      memberType: 'user',
      memberId: '4',
      metadata: { team: 'red' },
      invitedByType: 'user',
      invitedById: '2',
      expiresAt: FUTURE,
    });
    expect(
      await members.find(ref(Project, project.id), await app.accounts.findOneBy({ id: 4 })),
    ).toEqual(added);
    const changed = await members.changeRole(project, dan, 'admin', { actor: bob });
    await members.changeRole(project, dan, 'admin');
    const removed = await members.remove(project, dan);
    expect(app.events.slice(-3)).toStrictEqual([
      new MemberAdded(added, ann),
      new MemberRoleUpdated(changed, bob, 'member'),
      new MemberRemoved(removed, null),
    ]);
    expect(await members.count({ group: project, status: 'all' })).toBe(3);
  });

  it('takes any type of member and group, with or without a table', async () => {
    const [game, bot] = [ref('game', 'chess/1'), ref('bot', 'Deep Thought')];
    await members.add(game, bot, 'owner');
    await members.add(game, await app.project(), 'member');
    expect((await members.members(game)).items.map((m) => m.memberType)).toEqual([
      'bot',
      'project',
    ]);
    expect((await members.groups(bot)).items).toEqual([game]);
  });

  it('adds once when asked ten times at once', async () => {
    const project = await app.project();
    const outcomes = await Promise.all(
      times(10, () => codeOf(members.add(project, ann, 'member'))),
    );
    expect(outcomes.sort()).toEqual([...times(9, () => 'ALREADY_MEMBER'), 'ok']);
  });

  it('refuses an unknown role by name, and takes a known one as people type it', async () => {
    const project = await crew();
    await expect(members.add(project, dan, 'king')).rejects.toThrow(
      '"king" is not a role. Known: owner, admin, member.',
    );
    await refused(members.changeRole(project, cat, 'constructor'), 'UNKNOWN_ROLE');
    await refused(members.hasRole(project, dan, 'king'), 'UNKNOWN_ROLE');
    await refused(members.hasRoleAtLeast(project, ann, 'king'), 'UNKNOWN_ROLE');
    await refused(members.memberships(ann, { roles: ['king'] }), 'UNKNOWN_ROLE');
    expect((await members.add(project, dan, ' Admin ')).role).toBe('admin');
  });

  it('refuses a missing group, member or membership, and bad values', async () => {
    const project = await crew();
    await refused(members.add(ref(Project, 9999), ann, 'member'), 'NOT_FOUND');
    await refused(members.add(project, ref('user', 9999), 'member'), 'NOT_FOUND');
    await refused(members.remove(project, dan), 'MEMBER_NOT_FOUND');
    await refused(members.changeRole(project, dan, 'admin'), 'MEMBER_NOT_FOUND');
    for (const options of [
      { expiresAt: '2030' },
      { expiresAt: new Date(NaN) },
      { metadata: { a: '\0' } },
    ]) {
      await refused(members.add(project, dan, 'member', options), 'INVALID_INPUT');
    }
    await refused(members.members(project, { status: 'gone' }), 'INVALID_INPUT');
    await refused(members.members(project, { roles: 'admin' }), 'INVALID_INPUT');
  });

  it.each([
    [ann, ['owner', true, true, true, false, false, true]],
    [bob, ['admin', true, true, false, true, true, true]],
    [cat, ['member', true, false, false, false, true, false]],
    [dan, [null, false, false, false, false, false, false]],
  ])('answers each check for %j, directly and through for()', async (who, expected) => {
    const group = await crew();
    const policy = members.for(who);
    const direct = [
      members.roleOf(group, who),
      members.isMember(group, who),
      members.isAdmin(group, who),
      members.isOwner(group, who),
      members.hasRole(group, who, 'admin'),
      members.hasAnyRole(group, who, ['admin', 'member']),
      members.hasRoleAtLeast(group, who, 'admin'),
    ];
    expect(await Promise.all(direct)).toEqual(expected);
    const bound = [
      policy.roleIn(group),
      policy.isMemberOf(group),
      policy.isAdminOf(group),
      policy.isOwnerOf(group),
      policy.hasRole(group, 'admin'),
      policy.hasAnyRole(group, ['admin', 'member']),
      policy.hasRoleAtLeast(group, 'admin'),
    ];
    expect(await Promise.all(bound)).toEqual(expected);
  });

  it('answers the checks of one moment in one statement', async () => {
    const project = await crew();
    const ask = () => Promise.all([cat, dan, ann, cat].map((who) => members.roleOf(project, who)));
    expect(await ask()).toEqual(['member', null, 'owner', 'member']);
    expect(await app.statementsOf(ask)).toHaveLength(1);
  });

  it('grants nothing on an expired membership, until it is renewed or the member rejoins', async () => {
    const project = await crew();
    await members.update(project, bob, { expiresAt: PAST });
    await members.update(project, cat, { expiresAt: PAST });
    expect(await members.isAdmin(project, bob)).toBe(false);
    expect(listed(await members.members(project))).toEqual(['1 owner']);
    await refused(members.changeRole(project, bob, 'owner'), 'MEMBER_NOT_FOUND');
    await members.update(project, bob, { expiresAt: null });
    expect(app.events.at(-1)).toBeInstanceOf(MemberAdded);
    await members.add(project, cat, 'admin');
    expect(listed(await members.members(project, { status: 'all' }))).toEqual([
      '1 owner',
      '2 admin',
      '3 admin',
    ]);
  });

  it("joins the app's transaction, and sends nothing if that is rolled back", async () => {
    const project = await app.project();
    const sent = app.events.length;
    const undone = app.dataSource.transaction(async (manager) => {
      await members.add(project, ann, 'owner', { manager });
      expect(await members.isOwner(project, ann, { manager })).toBe(true);
      throw new Error('undo');
    });
    await expect(undone).rejects.toThrow('undo');
    expect([await members.isMember(project, ann), app.events.length]).toEqual([false, sent]);
  });

  describe('lists', () => {
    it("give a group's members by role, with their rows on request", async () => {
      const project = await crew();
      expect(listed(await members.members(project, { order: 'newest' }))).toEqual([
        '3 member',
        '2 admin',
        '1 owner',
      ]);
      expect(listed(await members.members(project, { roles: ['member'] }))).toEqual(['3 member']);
      expect(listed(await members.members(project, { roles: [] }))).toEqual([]);
      expect(listed(await members.owners(project))).toEqual(['1 owner']);
      expect(listed(await members.admins(project))).toEqual(['1 owner', '2 admin']);
      expect((await members.members(project)).items[0]).not.toHaveProperty('member');
      expect((await members.members(project, { load: true })).items[0].member).toBeInstanceOf(
        Account,
      );
    });

    it("give a member's memberships and groups", async () => {
      const me = ref('user', 10);
      const [one, two, club] = [await app.project('one'), await app.project('two'), ref('club', 1)];
      await members.add(one, me, 'owner');
      await members.add(two, me, 'admin');
      await members.add(club, me, 'member');
      expect(listed(await members.memberships(me))).toHaveLength(3);
      expect(listed(await members.owned(me))).toEqual(['10 owner']);
      expect((await members.administered(me, { load: true })).items.map((m) => m.group)).toEqual([
        one,
        two,
      ]);
      expect((await members.groups(me, { groupType: 'club' })).items).toEqual([club]);
      expect((await members.groups(me, { groupType: Project, load: true })).items).toEqual([
        one,
        two,
      ]);
    });

    it('show each of 250 members made in one transaction once, two at a time', async () => {
      const group = ref('club', 250);
      await app.dataSource.transaction(async (manager) => {
        for (let id = 0; id < 250; id++)
          await members.add(group, ref('bot', id), 'member', { manager });
      });
      await database.query(
        `UPDATE belong_memberships SET joined_at = now() WHERE group_id = '250' AND member_id < '2'`,
      );
      const seen = [];
      let cursor;
      do {
        const page = await members.members(group, { limit: 2, cursor });
        seen.push(...page.items.map(({ memberId }) => Number(memberId)));
        cursor = page.nextCursor;
      } while (cursor);
      expect(seen.sort((a, b) => a - b)).toEqual(times(250, (id) => id));
    });

    it('drop a member or a group whose row is soft-deleted or deleted by SQL', async () => {
      const [project, gone] = [await app.project(), await app.project()];
      const [soft, hard] = [ref('user', 11), ref('user', 12)];
      for (const who of [soft, hard]) await members.add(project, who, 'member');
      await members.add(gone, soft, 'member');
      await app.accounts.softDelete(11);
      await database.query(
        `DELETE FROM account WHERE id = 12; DELETE FROM project WHERE id = ${gone.id}`,
      );
      expect([
        listed(await members.members(project)),
        await members.count({ group: project }),
      ]).toEqual([[], 0]);
      expect(await members.isMember(project, soft)).toBe(false);
      await app.accounts.restore(11);
      expect((await members.groups(soft, { load: true })).items).toEqual([project]);
      await members.remove(project, hard);
    });

    it('come as a query builder with the same filters', async () => {
      const project = await crew();
      await database.query(
        `UPDATE belong_memberships SET joined_at = $1 WHERE group_id = $2 AND member_id = '2'`,
        [PAST, project.id],
      );
      const ids = async (filter, more = (builder) => builder) =>
        (await more(await members.query({ group: project, ...filter })).getMany()).map(
          (m) => m.memberId,
        );
      const cut = new Date('2010-01-01');
      expect(await ids({ order: 'newest' }, (builder) => builder.take(2))).toEqual(['3', '1']);
      expect(await ids({ joinedSince: cut, roles: ['admin', 'member'] })).toEqual(['3']);
      expect(await ids({ joinedBefore: cut, memberType: Account })).toEqual(['2']);
      expect(
        await ids({ member: ann }, (builder) => builder.where('1 = 0').orWhere('1 = 1')),
      ).toEqual(['1']);
    });

    it("narrow the app's own query, which cannot widen it again", async () => {
      const projects = [
        await app.project('a'),
        await app.project('b'),
        await app.project('c'),
        await app.project('d'),
      ];
      await members.add(projects[0], eve, 'admin');
      await members.add(projects[1], eve, 'member');
      await members.add(projects[2], eve, 'admin', { expiresAt: PAST });
      await members.add(ref('club', 'not a number'), eve, 'admin');
      await members.add(ref('club', projects[3].id), eve, 'admin');
      const names = async (options?) => {
        const builder = members.whereMember(app.projects.createQueryBuilder('p'), eve, options);
        return (await builder.orWhere('true').orderBy('p.name').getMany()).map((p) => p.name);
      };
      expect([await names(), await names({ roles: ['admin'] })]).toEqual([['a', 'b'], ['a']]);
    });
  });
});

describe('softDeletes', () => {
  beforeAll(
    async () => ({ members } = app = await startMemberships(database, { softDeletes: true })),
  );

  it('keeps each earlier spell when a removed or expired member rejoins', async () => {
    const project = await crew();
    expect((await members.remove(project, bob)).removedAt).toEqual(expect.any(Date));
    expect(await members.isMember(project, bob)).toBe(false);
    await members.add(project, bob, 'member', { expiresAt: PAST });
    await members.add(project, bob, 'owner');
    expect(listed(await members.members(project, { status: 'past' }))).toEqual([
      '2 admin',
      '2 member',
    ]);
    expect(await members.roleOf(project, bob)).toBe('owner');
  });

  it('restores the last spell, unless there is none or the member is back', async () => {
    const project = await crew();
    await refused(members.restore(project, dan), 'MEMBER_NOT_FOUND');
    await members.remove(project, bob);
    const { id } = await members.add(project, bob, 'member');
    await refused(members.restore(project, bob), 'ALREADY_MEMBER');
    await members.remove(project, bob);
    const restored = await members.restore(project, bob, { actor: ann });
    expect(restored).toMatchObject({ id, role: 'member', removedAt: null });
    expect(app.events.at(-1)).toStrictEqual(new MemberAdded(restored, ann));
  });

  it('restores an expired spell only with a new expiry', async () => {
    const project = await crew();
    await members.update(project, cat, { expiresAt: PAST });
    await members.remove(project, cat);
    await refused(members.restore(project, cat), 'MEMBERSHIP_EXPIRED');
    await members.restore(project, cat, { expiresAt: FUTURE });
    expect(await members.isMember(project, cat)).toBe(true);
  });

  it('deletes all of a member’s spells permanently, and nobody else’s', async () => {
    const project = await crew();
    await members.remove(project, bob);
    await members.remove(project, cat);
    await members.add(project, bob, 'member');
    expect(await members.deletePermanently(project, bob)).toBe(2);
    expect(listed(await members.members(project, { status: 'all' }))).toEqual([
      '1 owner',
      '3 member',
    ]);
  });
});

describe("the app's roles", () => {
  enum Rank {
    Captain = 'CAPTAIN',
    Mate = 'first_mate',
    Hand = 'hand',
  }

  it('come from its enum, with levels and labels, and differ by type of group', async () => {
    ({ members } = app = await startMemberships(database, {
      groups: [
        {
          type: Project,
          roles: {
            [Rank.Hand]: { level: 0, label: 'Deck hand' },
            [Rank.Mate]: 5,
            [Rank.Captain]: 9,
          },
          ownerRoles: [Rank.Captain],
          adminRoles: [Rank.Mate],
        },
      ],
    }));
    expect(members.roles(Project)).toEqual([
      { name: 'CAPTAIN', level: 9, label: 'CAPTAIN', isOwner: true, isAdmin: true },
      { name: 'first_mate', level: 5, label: 'First mate', isOwner: false, isAdmin: true },
      { name: 'hand', level: 0, label: 'Deck hand', isOwner: false, isAdmin: false },
    ]);
    expect(members.roles().map(({ name, level }) => `${name} ${level}`)).toEqual([
      'owner 100',
      'admin 50',
      'member 10',
    ]);
    const project = await app.project();
    await refused(members.add(project, ann, 'owner'), 'UNKNOWN_ROLE');
    await members.add(project, ann, Rank.Captain);
    await members.add(ref('club', 1), ann, 'owner');
    await members.add(ref('club', 2), ann, 'admin');
    expect(listed(await members.owned(ann))).toEqual(['1 CAPTAIN', '1 owner']);
    expect(await members.hasRoleAtLeast(project, ann, Rank.Hand)).toBe(true);
    await refused(members.remove(project, ann), 'LAST_OWNER');
  });

  it('stop start-up when they are wrong, with every problem listed', async () => {
    const { message } = await startMemberships(database, {
      roles: { boss: 1 },
      adminRoles: ['chief'],
      softDeletes: 'yes',
      groups: [{ type: 'club', roles: { a: 'high' }, preventAll: true }],
    }).catch((error) => error);
    for (const problem of [
      'Set ownerRoles',
      'adminRoles names "chief"',
      'softDeletes must be',
      'groups[0]',
      'roles must be',
      'preventAll is not',
    ]) {
      expect(message).toContain(problem);
    }
  });
});
