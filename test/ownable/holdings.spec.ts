import { describe, expect, it } from '@jest/globals';
import {
  HoldingsService,
  OwnershipRemoved,
  OwnershipTransferred,
  PlayerService,
  ref,
} from 'nest-belong';
import { times, useDatabase } from '../support/index.js';
import { label, Project, story, useOwnable } from './fixtures.js';

const database = useDatabase();
const w = useOwnable(database);

const holdings = () => w.app.get(HoldingsService);
const players = () => w.app.get(PlayerService);

describe('a claim', () => {
  it("moves the guest's items once, and the history shows it", async () => {
    const player = await players().create();
    await w.ownable.give(w.ann, w.task);
    await w.ownable.giveMany(player, [w.project, w.draft]);
    await w.ownable.remove(w.draft);
    expect((await players().claim({ player, user: w.ann })).moved).toEqual({ ownable: 1 });
    await players().claim({ player, user: w.ann });
    expect(await story(w.ownable, w.project)).toEqual([
      `player ${player.id}: give, claim`,
      'user 1: claim, null',
    ]);
    expect(await w.ownable.ownsMany(w.ann, [w.project, w.task, w.draft])).toEqual([
      true,
      true,
      false,
    ]);
    expect(w.app.eventsOf(OwnershipTransferred)).toMatchObject([
      { ownership: { startedBy: ref('user', 1) }, previous: { ownerId: player.id } },
    ]);
  });

  it('takes as many statements for 1,000 items as for one', async () => {
    const statementsFor = async (count) => {
      const player = await players().create();
      await w.ownable.giveMany(player, await w.projects(count));
      return (await w.app.statementsOf(() => players().claim({ player, user: w.ann }))).length;
    };
    expect(await statementsFor(1000)).toBe(await statementsFor(1));
    expect(await database.count(`belong_ownerships WHERE start_reason = 'claim'`)).toBe(1001);
  });

  it('succeeds for a guest who owns the user', async () => {
    const player = await players().create();
    await w.ownable.giveMany(player, [w.ann, w.project]);
    expect((await players().claim({ player, user: w.ann })).moved).toEqual({ ownable: 1 });
    expect((await w.ownable.currentOwners([w.ann, w.project])).map(label)).toEqual([
      null,
      'user 1',
    ]);
  });
});

describe('a merge', () => {
  it('moves all but the item above the receiver, which it leaves unowned', async () => {
    await w.ownable.giveMany(w.bob, [w.team, w.project]);
    await w.ownable.give(w.team, w.ann);
    expect(await holdings().move(w.bob, w.ann)).toMatchObject({ ownable: 1 });
    expect(await story(w.ownable, w.project)).toEqual([
      'user 2: give, merge',
      'user 1: merge, null',
    ]);
    expect(await story(w.ownable, w.team)).toEqual(['user 2: give, merge']);
    expect(w.app.eventsOf(OwnershipRemoved)).toMatchObject([{ ownership: { itemType: 'team' } }]);
  });
});

describe('erasing an owner', () => {
  it('ends its ownerships, and no others', async () => {
    await w.ownable.give(w.ann, w.project);
    await w.ownable.give(w.team, w.task);
    expect(await holdings().erase(w.ann)).toMatchObject({ ownable: 1 });
    expect(await story(w.ownable, w.project)).toEqual(['user 1: give, erase']);
    expect(await w.ownable.owns(w.team, w.task)).toBe(true);
    expect(w.app.eventsOf(OwnershipRemoved)).toHaveLength(1);
  });

  it('takes as many statements for 20 pruned guests as for one', async () => {
    const statementsFor = async (count) => {
      for (const player of await Promise.all(times(count, () => players().create()))) {
        await w.ownable.give(player, ref('note', player.id));
      }
      await database.query(`UPDATE belong_players SET expires_at = now() - interval '1 day'`);
      return (await w.app.statementsOf(() => players().prune())).length;
    };
    expect(await statementsFor(20)).toBe(await statementsFor(1));
    expect(await database.count(`belong_ownerships WHERE end_reason = 'erase'`)).toBe(21);
    expect(await database.count(`belong_ownership_locks WHERE type = 'player'`)).toBe(0);
  });
});

describe('a row that is gone', () => {
  it.each([
    ['remove()', (manager) => manager.remove(w.project)],
    ['delete()', (manager) => manager.delete(Project, { name: 'Atlas' })],
    [
      'SQL and a sweep',
      (manager) => manager.query('DELETE FROM project').then(() => holdings().sweep()),
    ],
  ])('loses its records and its items after %s', async (_name, remove) => {
    await w.ownable.give(w.bob, w.project);
    await w.ownable.give(w.ann, w.project);
    await w.ownable.give(w.project, w.task);
    await remove(w.app.dataSource.manager);
    expect(await story(w.ownable, ref(Project, 1))).toEqual([]);
    expect(await story(w.ownable, w.task)).toEqual(['project 1: give, erase']);
    expect(await database.count(`belong_ownership_locks WHERE type = 'project'`)).toBe(0);
    expect(await holdings().sweep()).toEqual({ rows: 0 });
  });
});

describe('an export', () => {
  it("holds the owner's past and present records", async () => {
    await w.ownable.giveMany(w.ann, [w.project, w.task]);
    await w.ownable.give(w.team, w.project);
    expect((await holdings().export(w.ann)).ownable).toMatchObject([
      { itemType: 'project', endReason: 'give' },
      { itemType: 'task', endedAt: null },
    ]);
  });
});
