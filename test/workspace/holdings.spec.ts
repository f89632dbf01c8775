import { beforeAll, describe, expect, it } from '@jest/globals';
import {
  MembershipModule,
  PlayerModule,
  PlayerService,
  ref,
  Workspace,
  WorkspaceDeleted,
  WorkspaceOwnershipTransferred,
} from 'nest-belong';
import { times, useDatabase } from '../support/index.js';
import { ann, bob, cat, dan, listed, refused, startWorkspaces } from './support.js';

const database = useDatabase();
const email = 'sam@example.com';
let app, workspaces, invitations, players;

async function start(options?, { imports = [], ...more } = {}) {
  const all = { modules: ['player'], imports: [PlayerModule.forRoot(), ...imports], ...more };
  ({ workspaces, invitations } = app = await startWorkspaces(database, options, all));
  players = app.get(PlayerService);
}

const ownedBy = (owner) => workspaces.create({ name: 'Acme', owner });
const expirePlayers = () =>
  database.query(`UPDATE belong_players SET expires_at = now() - interval '1 day'`);

/** Gives the workspace an invitation, an item and a membership of its own. */
async function furnished(team) {
  await invitations.invite(team, { email });
  await workspaces.assign(team, await app.project());
  await app.members.add(ref('league', 1), team, 'member');
  return team;
}

async function rowsOf({ id }) {
  const tables = ['workspaces', 'memberships', 'workspace_invitations', 'workspace_assignments'];
  return Promise.all(
    tables.map((table) => database.count(`belong_${table} t WHERE t::text ~ '${id}'`)),
  );
}

describe('by default', () => {
  beforeAll(() => start());

  it("a claim makes the user the one owner of the guest's workspace, and the maker of its invitations", async () => {
    const player = await players.create();
    const team = await ownedBy(player);
    await workspaces.addMember(team, bob, 'viewer');
    await invitations.createLink(team, { actor: player });
    await players.claim({ player, user: bob });
    expect(listed(await workspaces.members(team, { status: 'all' }))).toEqual(['2 owner']);
    expect((await invitations.list(team)).items).toMatchObject([
      { invitedByType: 'user', invitedById: '2' },
    ]);
  });

  it("a workspace made during its guest's claim goes to the user", async () => {
    const [player, user] = [await players.create(), ref('user', 10)];
    expect(
      await app.race(
        (tx) => players.claim({ player, user, ...tx }),
        () => ownedBy(player),
      ),
    ).toBe('ok');
    expect((await workspaces.owned(user)).items).toHaveLength(1);
  });

  it('merging two accounts of one workspace leaves one owner', async () => {
    const team = await ownedBy(ref('user', 11));
    await workspaces.addMember(team, cat, 'admin');
    await app.holdings.move(ref('user', 11), cat);
    expect(listed(await workspaces.members(team))).toEqual(['3 owner']);
  });

  it('merging two workspaces moves the items, each once', async () => {
    const [from, to, both] = [await app.team(), await app.team(), await app.project()];
    for (const [team, item] of [
      [from, both],
      [from, await app.project()],
      [to, both],
    ])
      await workspaces.assign(team, item);
    expect((await app.holdings.export(from)).workspace.items).toHaveLength(2);
    await app.holdings.move(from, to);
    expect([
      (await workspaces.items(from)).items.length,
      (await workspaces.items(to)).items.length,
    ]).toEqual([0, 2]);
  });

  it('erasing an owner is refused until the workspace is deleted, which then goes for good', async () => {
    const owner = ref('user', 12);
    const team = await furnished(await ownedBy(owner));
    await refused(app.holdings.erase(owner), 'LAST_OWNER');
    await workspaces.delete(team);
    await app.holdings.erase(owner);
    expect(await rowsOf(team)).toEqual([0, 0, 0, 0]);
  });

  it("an export has a user's own address and no other, and an erasure deletes it", async () => {
    const team = await app.team();
    const own = { user: dan, email: 'dan@example.com' };
    await invitations.accept(
      (await invitations.invite(team, { email: own.email, role: 'admin' })).token,
      own,
    );
    await invitations.invite(team, { email, actor: dan });
    expect((await app.holdings.export(dan)).workspace).toMatchObject({
      invitationsSent: [{ email: null, role: 'member' }],
      invitationsAnswered: [{ email: own.email }],
    });
    await app.holdings.erase(dan);
    expect((await invitations.list(team, { status: 'all' })).items).toMatchObject([
      { email, invitedById: null },
    ]);
  });

  it('pruning hands a workspace over, and deletes one that is left empty with all that it holds', async () => {
    const [owner, other] = [await players.create(), await players.create()];
    const [shared, empty] = [await ownedBy(owner), await furnished(await ownedBy(owner))];
    await workspaces.addMember(shared, bob, 'viewer');
    await workspaces.addMember(shared, cat, 'editor');
    await workspaces.addMember(empty, other, 'admin');
    await workspaces.addMember(empty, bob);
    await workspaces.leave(empty, bob);
    await expirePlayers();
    await players.prune();
    expect(listed(await workspaces.members(shared))).toEqual(['2 viewer', '3 owner']);
    expect(app.eventsOf(WorkspaceOwnershipTransferred)).toEqual([
      new WorkspaceOwnershipTransferred(shared, ref('player', owner.id), cat, null),
    ]);
    expect(await rowsOf(empty)).toEqual([0, 0, 0, 0]);
    expect(app.eventsOf(WorkspaceDeleted).at(-1)).toEqual(new WorkspaceDeleted(empty, null, true));
  });

  it('pruning spares a workspace that someone is joining, and turns away one who is too late', async () => {
    const guestTeam = async () => {
      const team = await ownedBy(await players.create());
      const { token } = await invitations.createLink(team);
      await expirePlayers();
      return [team, (tx?) => invitations.accept(token, { user: bob, ...tx })];
    };
    const [spared, join] = await guestTeam();
    expect(await app.race(join, () => players.prune())).toBe('ok');
    expect(await workspaces.ownerOf(spared)).toEqual(bob);
    const [lost, joinLate] = await guestTeam();
    expect(await app.race((tx) => players.prune(tx), joinLate)).toBe('NOT_FOUND');
    expect(await rowsOf(lost)).toEqual([0, 0, 0, 0]);
  });

  it('pruning takes as many statements for twenty guests as for two', async () => {
    const cost = async (guests) => {
      for (const index of times(guests, (i) => i)) {
        const team = await ownedBy(await players.create());
        if (index % 2) await workspaces.addMember(team, bob);
      }
      await expirePlayers();
      return (await app.statementsOf(() => players.prune())).length;
    };
    expect(await cost(20)).toBe(await cost(2));
  });

  it.each([
    ['deletePermanently', (team) => workspaces.deletePermanently(team)],
    ['TypeORM', (team) => app.dataSource.getRepository(Workspace).delete(team.id)],
    [
      'SQL and a sweep',
      async ({ id }) => {
        await database.query('DELETE FROM belong_workspaces WHERE id = $1', [id]);
        expect(await workspaces.can(ann, 'view', id)).toBe(false);
        await app.holdings.sweep();
      },
    ],
  ])('nothing is left of a workspace after %s', async (_name, destroy) => {
    const team = await furnished(await app.team([bob, 'admin']));
    expect(await rowsOf(team)).toEqual([1, 3, 1, 1]);
    await destroy(team);
    expect(await rowsOf(team)).toEqual([0, 0, 0, 0]);
  });
});

it.each([
  ['WorkspaceModule', { onLastOwnerErased: 'hand-over' }, {}],
  ['MembershipModule', {}, { onLastOwnerErased: 'hand-over' }],
])('erasing an owner hands over when %s says so', async (_name, own, shared) => {
  await start(own, { imports: [MembershipModule.forRoot(shared)] });
  const team = await app.team([bob, 'member'], [cat, 'member']);
  await app.accounts.remove(await app.accounts.findOneBy({ id: 1 }));
  expect(listed(await workspaces.members(team))).toEqual(['2 owner', '3 member']);
});

it("twenty claims and accepts in the app's transactions finish on a pool of two", async () => {
  const emailOf = async ({ id }, { manager }) => {
    const [{ email }] = await manager.query(`SELECT 'u' || $1 || '@example.com' AS email`, [id]);
    return { email, verified: true };
  };
  await start({ seatLimit: 100, invitations: { emailOf } }, { orm: { poolSize: 2 } });
  const team = await app.team();
  const guests = [];
  for (const user of times(20, (index) => index + 1)) {
    const player = await players.create();
    await workspaces.addMember(team, player, 'viewer');
    guests.push({
      player,
      user,
      ...(await invitations.invite(team, { email: `u${user}@example.com`, role: 'editor' })),
    });
  }
  await Promise.all(
    guests.map(({ player, user, token }) =>
      app.dataSource.transaction(async (manager) => {
        await players.claim({ player, user, manager });
        await invitations.accept(token, { user, manager });
      }),
    ),
  );
  expect([
    await app.members.count({ group: team, roles: ['editor'] }),
    await workspaces.seats(team),
  ]).toEqual([19, 20]);
});
