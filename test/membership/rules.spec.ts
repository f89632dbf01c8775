import { beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { ref } from 'nest-belong';
import { useDatabase } from '../support/index.js';
import {
  ann,
  bob,
  cat,
  codeOf,
  dan,
  FUTURE,
  listed,
  PAST,
  refused,
  startMemberships,
} from './support.js';

const database = useDatabase();
let app, members;
let clubs = 0;

const start = (options) =>
  beforeAll(async () => ({ members } = app = await startMemberships(database, options)));

/** Ann, Bob and Cat get these roles, in a group with a table unless another is given. */
async function groupOf(roles, group?) {
  group ??= await app.project();
  for (const [index, role] of roles.entries())
    await members.add(group, [ann, bob, cat][index], role);
  return group;
}

describe.each([
  ['owner', 'LAST_OWNER', {}],
  ['admin', 'LAST_ADMIN', { preventRemovingLastAdmin: true }],
])('the last %s', (role, code, options) => {
  start({ ...options, softDeletes: true });

  it('cannot be removed, demoted, deleted or given an expiry', async () => {
    const group = await groupOf([role, 'member']);
    await refused(members.remove(group, ann), code);
    await refused(members.remove(group, ann, { actor: ann }), code);
    await refused(members.changeRole(group, ann, 'member'), code);
    await refused(members.deletePermanently(group, ann), code);
    await refused(members.update(group, ann, { expiresAt: FUTURE }), code);
    await members.changeRole(group, bob, role);
    await members.remove(group, ann);
    expect(listed(await members.members(group))).toEqual([`2 ${role}`]);
  });

  it('cannot begin as one who expires, by an add, a promotion or a restore', async () => {
    const group = await groupOf([]);
    await refused(members.add(group, ann, role, { expiresAt: FUTURE }), code);
    await members.add(group, bob, 'member', { expiresAt: FUTURE });
    await refused(members.changeRole(group, bob, role), code);

    await members.add(group, ref('user', 15), role);
    await members.add(group, cat, role, { expiresAt: FUTURE });
    await members.remove(group, cat);
    await app.accounts.softDelete(15);
    await refused(members.restore(group, cat), code);
    await app.accounts.restore(15);
  });

  it('is not relieved by one who expires, has expired, was removed or is soft-deleted', async () => {
    const group = await groupOf([role, role]);
    await members.remove(group, bob);
    await members.add(group, cat, role, { expiresAt: FUTURE });
    await members.add(group, dan, role, { expiresAt: PAST });
    await members.add(group, ref('user', 16), role);
    await app.accounts.softDelete(16);
    await refused(members.remove(group, ann), code);
  });

  const moves = {
    leave: (group, who, _other, tx?) => members.remove(group, who, { ...tx, actor: who }),
    remove: (group, who, other, tx?) => members.remove(group, who, { ...tx, actor: other }),
    demote: (group, who, _other, tx?) => members.changeRole(group, who, 'member', tx),
    expire: (group, who, _other, tx?) => members.update(group, who, { ...tx, expiresAt: FUTURE }),
  };
  const pairs = Object.keys(moves).flatMap((a) => Object.keys(moves).map((b) => [a, b]));

  it.each(pairs)('remains when %s races %s between the last two', async (first, second) => {
    for (const given of [undefined, ref('club', ++clubs)]) {
      const group = await groupOf([role, role], given);
      const outcome = await app.race(
        (tx) => moves[first](group, ann, bob, tx),
        () => moves[second](group, bob, ann),
      );
      expect(outcome).toBe(code);
      expect(await members.find(group, bob)).toMatchObject({ role, expiresAt: null });
    }
  });

  it("remains when the app's transaction is REPEATABLE READ", async () => {
    const group = await groupOf([role, role]);
    const stale = app.dataSource.transaction('REPEATABLE READ', async (manager) => {
      await manager.query('SELECT 1');
      await members.remove(group, ann);
      await members.remove(group, bob, { manager });
    });
    await refused(stale, '40001');
    expect(await members.roleOf(group, bob)).toBe(role);
  });
});

describe('with no rule on', () => {
  start({ preventRemovingLastOwner: false });

  it('anyone can do anything', async () => {
    const group = await groupOf(['owner', 'admin', 'member']);
    await members.changeRole(group, bob, 'member', { actor: bob });
    await members.remove(group, ann, { actor: dan });
    await members.changeRole(group, cat, 'owner', { actor: cat });
    expect(listed(await members.members(group))).toEqual(['2 member', '3 owner']);
  });
});

describe('with every rule on', () => {
  start({
    preventRemovingLastAdmin: true,
    preventSelfDemotion: true,
    preventRoleEscalation: true,
    softDeletes: true,
  });

  it('a sole admin can still be promoted', async () => {
    expect((await members.changeRole(await groupOf(['admin']), ann, 'owner')).role).toBe('owner');
  });

  it('an actor cannot demote themselves, but can leave or be demoted', async () => {
    const group = await groupOf(['owner', 'admin', 'admin']);
    await refused(members.changeRole(group, bob, 'member', { actor: bob }), 'SELF_DEMOTION');
    await members.changeRole(group, bob, 'member', { actor: cat });
    await members.remove(group, cat, { actor: cat });
    expect(listed(await members.members(group))).toEqual(['1 owner', '2 member']);
  });

  it('an actor grants nothing above their own role, on any path', async () => {
    const group = await groupOf(['owner', 'admin', 'owner']);
    await members.remove(group, cat);
    await members.add(group, dan, 'owner', { expiresAt: PAST });
    const asBob = { actor: bob };
    await refused(members.add(group, cat, 'owner', asBob), 'ROLE_ESCALATION');
    await refused(members.changeRole(group, bob, 'owner', asBob), 'ROLE_ESCALATION');
    await refused(members.restore(group, cat, asBob), 'ROLE_ESCALATION');
    await refused(members.update(group, dan, { ...asBob, expiresAt: null }), 'ROLE_ESCALATION');
    expect((await members.add(group, cat, 'admin', asBob)).role).toBe('admin');
  });

  it('an actor does nothing to someone above them, nor to their history', async () => {
    const group = await groupOf(['owner', 'admin', 'owner']);
    const asBob = { actor: bob };
    await refused(members.remove(group, cat, asBob), 'ROLE_ESCALATION');
    await refused(members.changeRole(group, cat, 'member', asBob), 'ROLE_ESCALATION');
    await refused(members.update(group, cat, { ...asBob, expiresAt: PAST }), 'ROLE_ESCALATION');
    await members.remove(group, cat);
    await refused(members.deletePermanently(group, cat, asBob), 'ROLE_ESCALATION');
  });

  it('an actor who is no member, or no longer one, does nothing', async () => {
    const group = await groupOf(['owner', 'admin', 'member']);
    await members.update(group, bob, { expiresAt: PAST });
    for (const actor of [bob, dan]) {
      await refused(members.add(group, actor, 'member', { actor }), 'ROLE_ESCALATION');
      await refused(members.remove(group, cat, { actor }), 'ROLE_ESCALATION');
      await refused(members.update(group, actor, { actor, expiresAt: null }), 'ROLE_ESCALATION');
    }
  });

  it('an actor cannot extend their own membership', async () => {
    const group = await groupOf(['owner', 'admin']);
    await members.update(group, bob, { actor: bob, expiresAt: FUTURE });
    await refused(members.update(group, bob, { actor: bob, expiresAt: null }), 'ROLE_ESCALATION');
  });

  it('an actor who is being demoted at that moment is judged by the new role', async () => {
    for (const given of [undefined, ref('club', ++clubs)]) {
      const group = await groupOf(['owner', 'admin'], given);
      const outcome = await app.race(
        (tx) => members.changeRole(group, bob, 'member', tx),
        () => members.add(group, cat, 'admin', { actor: bob }),
      );
      expect(outcome).toBe('ROLE_ESCALATION');
    }
  });

  it('a lasting owner survives any burst of concurrent writes', async () => {
    const who = fc.constantFrom(ann, bob, cat);
    const role = fc.constantFrom('owner', 'admin', 'member');
    const write = fc.oneof(
      fc.tuple(fc.constantFrom('remove', 'restore', 'deletePermanently'), who),
      fc.tuple(fc.constantFrom('add', 'changeRole'), who, role),
      fc.tuple(
        fc.constant('update'),
        who,
        fc.record({ expiresAt: fc.constantFrom(null, PAST, FUTURE) }),
      ),
    );
    const property = fc.asyncProperty(
      fc.array(write, { minLength: 4, maxLength: 9 }),
      async (writes) => {
        const group = await groupOf(['owner', 'owner', 'admin']);
        const outcomes = await Promise.all(
          writes.map(([method, ...rest]) => codeOf(members[method](group, ...rest))),
        );
        for (const outcome of outcomes) expect(outcome).toMatch(/^(ok|[A-Z_]+)$/);
        expect((await members.owners(group)).items.some((owner) => !owner.expiresAt)).toBe(true);
      },
    );
    await fc.assert(property, { numRuns: 25 });
  });
});
