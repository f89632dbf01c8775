import { beforeAll, describe, expect, it } from '@jest/globals';
import { MemberRemoved, MemberRoleUpdated, PlayerModule, PlayerService, ref } from 'nest-belong';
import { times, useDatabase } from '../support/index.js';
import { ann, bob, FUTURE, listed, PAST, refused, startMemberships } from './support.js';

const database = useDatabase();
let app, members, players;

function start(options?) {
  beforeAll(async () => {
    const more = { modules: ['player'], imports: [PlayerModule.forRoot()] };
    ({ members } = app = await startMemberships(database, options, more));
    players = app.get(PlayerService);
  });
}

const newUser = async () => ref('user', (await app.accounts.save({})).id);
const claim = (player, user, tx?) => players.claim({ player, user, ...tx });

/** A project with a new user in each of these roles, who come after it. */
async function projectOf(...roles) {
  const [project, users] = [await app.project(), []];
  for (const role of roles) {
    users.push(await newUser());
    await members.add(project, users.at(-1), role);
  }
  return [project, ...users];
}

async function pruneAll() {
  await database.query(`UPDATE belong_players SET expires_at = now() - interval '1 day'`);
  return players.prune();
}

describe('a claim', () => {
  start({ softDeletes: true });

  it.each([
    ['the guest’s higher role', ['admin', null], ['member', null], ['admin', null]],
    ['the user’s higher role', ['member', null], ['admin', null], ['admin', null]],
    ['the later end of one role', ['admin', null], ['admin', FUTURE], ['admin', null]],
    ['the higher role with its own end', ['admin', FUTURE], ['member', null], ['admin', FUTURE]],
    ['the user’s role over an expired one', ['admin', PAST], ['member', null], ['member', null]],
    ['the guest’s role over an expired one', ['member', null], ['admin', PAST], ['member', null]],
  ])('keeps %s', async (_name, given, kept, [role, expiresAt]) => {
    const [project, player, user] = [await app.project(), await players.create(), await newUser()];
    await members.add(project, player, given[0], { expiresAt: given[1] });
    await members.add(project, user, kept[0], { expiresAt: kept[1] });
    await claim(player, user);
    expect((await members.members(project)).items).toMatchObject([
      { memberId: user.id, role, expiresAt },
    ]);
    expect(await members.count({ member: player, status: 'all' })).toBe(0);
  });

  it('moves memberships, history, metadata, seniority and invitations, once', async () => {
    const [own, shared, left] = [await app.project(), await app.project(), await app.project()];
    const [player, user] = [await players.create(), await newUser()];
    await members.add(own, player, 'owner');
    await members.add(own, bob, 'member', { invitedBy: player });
    const { joinedAt } = await members.add(shared, player, 'owner', { metadata: { a: 1, b: 1 } });
    await members.add(shared, user, 'member', { metadata: { b: 2 } });
    await members.add(left, player, 'member');
    await members.remove(left, player);

    expect((await claim(player, user)).moved.membership).toBe(2);
    expect((await claim(player, user)).claimed).toBe(false);
    expect(await members.isOwner(own, user)).toBe(true);
    expect(await members.find(shared, user)).toMatchObject({
      role: 'owner',
      joinedAt,
      metadata: { a: 1, b: 2 },
    });
    expect(await members.find(own, bob)).toMatchObject({
      invitedByType: 'user',
      invitedById: user.id,
    });
    expect(await members.count({ member: user, status: 'past' })).toBe(1);
    expect(app.eventsOf(MemberRoleUpdated).at(-1)).toMatchObject({
      oldRole: 'member',
      membership: { memberId: user.id },
    });
  });

  it('takes as many statements for thirty groups as for two', async () => {
    const cost = async (groups) => {
      const [player, user] = [await players.create(), await newUser()];
      for (const index of times(groups, (i) => i)) {
        const project = await app.project();
        await members.add(project, player, 'admin');
        if (index % 2) await members.add(project, user, 'member');
      }
      return (await app.statementsOf(() => claim(player, user))).length;
    };
    expect(await cost(30)).toBe(await cost(2));
  });

  it('loses no add or removal that races it', async () => {
    const [project, user] = [await app.project(), await newUser()];
    const [one, two, three] = await Promise.all(times(3, () => players.create()));
    expect(
      await app.race(
        (tx) => claim(one, user, tx),
        () => members.add(project, one, 'member'),
      ),
    ).toBe('ok');
    expect(await members.roleOf(project, user)).toBe('member');
    expect(
      await app.race(
        (tx) => members.add(project, two, 'admin', tx),
        () => claim(two, user),
      ),
    ).toBe('ok');
    expect(await members.roleOf(project, user)).toBe('admin');
    await members.add(project, three, 'member');
    expect(
      await app.race(
        (tx) => claim(three, user, tx),
        () => members.remove(project, three),
      ),
    ).toBe('ok');
    expect(await members.count({ group: project })).toBe(0);
  });
});

describe('by default', () => {
  start();

  it('erasing a last owner is refused, by erase() and by TypeORM, and names the group', async () => {
    const [project, owner] = await projectOf('owner', 'admin');
    const groups = [{ type: 'project', id: String(project.id) }];
    await expect(app.holdings.erase(owner)).rejects.toMatchObject({
      code: 'LAST_OWNER',
      details: { groups },
    });
    await refused(
      app.accounts.remove(await app.accounts.findOneBy({ id: owner.id })),
      'LAST_OWNER',
    );
    expect(await members.isOwner(project, owner)).toBe(true);

    await app.projects.softDelete(project.id);
    expect((await app.holdings.erase(owner)).membership).toBe(1);
  });

  it('one of two owners can be erased, but not both at once', async () => {
    const [project, first, second] = await projectOf('owner', 'owner');
    expect(
      await app.race(
        (tx) => app.holdings.erase(first, tx),
        () => app.holdings.erase(second),
      ),
    ).toBe('LAST_OWNER');
    expect(listed(await members.members(project))).toEqual([`${second.id} owner`]);
  });

  it('an export lists the memberships, and an erasure leaves no trace of the member', async () => {
    const [project, , user] = await projectOf('owner', 'admin');
    await members.add(project, ann, 'member', { invitedBy: user });
    expect((await app.holdings.export(user)).membership).toMatchObject([
      { role: 'admin', groupId: String(project.id) },
    ]);
    await app.holdings.erase(user);
    expect(app.eventsOf(MemberRemoved).at(-1).membership.memberId).toBe(user.id);
    expect(
      await database.count(`belong_memberships WHERE '${user.id}' IN (member_id, invited_by_id)`),
    ).toBe(0);
  });

  it('pruning hands over, but never to a guest of the same batch', async () => {
    const [project, heir] = await projectOf('member');
    await members.add(project, await players.create(), 'owner');
    await members.add(project, await players.create(), 'admin');
    expect(await pruneAll()).toEqual({ players: 2 });
    expect(listed(await members.members(project))).toEqual([`${heir.id} owner`]);
  });

  it('a sweep hands over for an owner whom SQL deleted, and clears a group that SQL deleted', async () => {
    const [project, owner, heir] = await projectOf('owner', 'member');
    const [[bySql], [byOrm]] = [await projectOf('owner'), await projectOf('owner')];
    await database.query(
      `DELETE FROM account WHERE id = ${owner.id}; DELETE FROM project WHERE id = ${bySql.id}`,
    );
    const rowsOf = ({ id }) => database.count(`belong_memberships WHERE group_id = '${id}'`);
    await app.projects.delete(byOrm.id);
    expect([await rowsOf(bySql), await rowsOf(byOrm)]).toEqual([1, 0]);
    await app.holdings.sweep();
    expect(await rowsOf(bySql)).toBe(0);
    expect(await members.isOwner(project, heir)).toBe(true);
  });
});

describe("with onLastOwnerErased: 'hand-over'", () => {
  start({ onLastOwnerErased: 'hand-over' });

  it('the highest, longest-standing member who is really there inherits, for good', async () => {
    const [project, owner, , expired, deleted, heir] = await projectOf(
      'owner',
      'member',
      'admin',
      'admin',
      'admin',
      'admin',
    );
    await members.update(project, expired, { expiresAt: PAST });
    await members.update(project, heir, { expiresAt: FUTURE });
    await app.accounts.softDelete(deleted.id);
    await app.holdings.erase(owner);
    expect((await members.owners(project)).items).toMatchObject([
      { memberId: heir.id, expiresAt: null },
    ]);
    expect(app.eventsOf(MemberRoleUpdated).at(-1)).toMatchObject({ oldRole: 'admin', actor: null });
  });

  it('nobody is promoted while another owner remains', async () => {
    const [project, first, second, admin] = await projectOf('owner', 'owner', 'admin');
    await app.holdings.erase(first);
    expect(listed(await members.members(project))).toEqual([
      `${second.id} owner`,
      `${admin.id} admin`,
    ]);
  });

  it('an heir who is erased at the same moment passes it on, in either order', async () => {
    for (const order of [
      [0, 1],
      [1, 0],
    ]) {
      const [project, ...users] = await projectOf('owner', 'admin', 'member');
      const [first, second] = order.map((index) => (tx?) => app.holdings.erase(users[index], tx));
      expect(await app.race(first, second)).toBe('ok');
      expect(listed(await members.members(project))).toEqual([`${users[2].id} owner`]);
    }
  });
});

describe('with preventRemovingLastAdmin', () => {
  start({ onLastOwnerErased: 'hand-over', preventRemovingLastAdmin: true });

  it('a protected last admin is succeeded too', async () => {
    const [project, admin, heir] = await projectOf('admin', 'member');
    await app.holdings.erase(admin);
    expect(await members.roleOf(project, heir)).toBe('admin');
  });
});

describe('without preventRemovingLastOwner', () => {
  start({ preventRemovingLastOwner: false });

  it('an owner can be erased, and pruning still hands over', async () => {
    const [project, owner, member] = await projectOf('owner', 'member');
    await app.holdings.erase(owner);
    expect(await members.roleOf(project, member)).toBe('member');
    await members.add(project, await players.create(), 'owner');
    await pruneAll();
    expect(await members.roleOf(project, member)).toBe('owner');
  });
});
