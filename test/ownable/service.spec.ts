import { describe, expect, it } from '@jest/globals';
import { OwnershipGiven, OwnershipRemoved, OwnershipTransferred, ref } from 'nest-belong';
import { times, useDatabase } from '../support/index.js';
import { BIG_ID, label, outcome, Project, story, Team, useOwnable, User } from './fixtures.js';

const database = useDatabase();
const w = useOwnable(database);

const itemsOf = (page) => page.items.map((record) => label(record.item));

describe('give', () => {
  it('ends the previous ownership at the moment when the new one starts', async () => {
    const first = await w.ownable.give(w.ann, w.project);
    const second = await w.ownable.give(w.bob, w.project, { by: w.ann });
    const [current, past] = (await w.ownable.history(w.project)).items;
    expect(current).toEqual(second);
    expect(current).toMatchObject({ isCurrent: true, startedBy: ref('user', 1), endedBy: null });
    expect(past).toMatchObject({ id: first.id, isCurrent: false, endedAt: second.startedAt });
    expect(past).toMatchObject({ startedBy: null, endedBy: ref('user', 1) });
    expect(w.app.events).toEqual([
      new OwnershipGiven(first, null),
      new OwnershipGiven(second, past),
    ]);
  });

  it('changes nothing for the current owner', async () => {
    const first = await w.ownable.give(w.ann, w.project);
    expect(await w.ownable.give(ref('user', ' 01'), w.project)).toEqual(first);
    expect(await database.count('belong_ownerships')).toBe(1);
    expect(w.app.events).toHaveLength(1);
  });

  it('keeps a team and a user with the same id apart', async () => {
    await w.ownable.give(w.team, w.project);
    expect(w.team.id).toBe(w.ann.id);
    expect(await w.ownable.owns(w.team, w.project)).toBe(true);
    expect(await w.ownable.owns(w.ann, w.project)).toBe(false);
    expect(await w.ownable.owns(w.ann, w.project, { transitive: true })).toBe(false);
    expect((await w.ownable.ownedBy(w.ann)).items).toEqual([]);
    expect(await outcome(w.ownable.transfer(w.ann, w.bob, w.project))).toBe('NOT_OWNER');
  });

  it('refuses an owner or an item whose row is missing or soft-deleted', async () => {
    expect(await outcome(w.ownable.give(ref(User, 99), w.project))).toBe('NOT_FOUND');
    expect(await outcome(w.ownable.give(w.ann, ref(Project, 99)))).toBe('NOT_FOUND');
    await w.app.dataSource.manager.softRemove(w.project);
    expect(await outcome(w.ownable.give(w.ann, w.project))).toBe('NOT_FOUND');
    expect(await database.count('belong_ownerships')).toBe(0);
  });

  it('takes owners and items that have no table, whatever their ids hold', async () => {
    const [owner, item] = [ref('tenant', `o'; --{"é"}`), ref('bucket', 'NULL')];
    await w.ownable.give(owner, item);
    expect(await w.ownable.currentOwner(item, { load: true })).toEqual({ ...owner, entity: null });
    expect(itemsOf(await w.ownable.ownedBy(owner))).toEqual(['bucket NULL']);
  });

  it('refuses a cycle, direct or through a chain', async () => {
    await w.ownable.give(w.team, w.project);
    await w.ownable.give(w.project, w.task);
    expect(await outcome(w.ownable.give(w.task, w.task))).toBe('OWNERSHIP_CYCLE');
    expect(await outcome(w.ownable.transfer(w.team, w.task, w.project))).toBe('OWNERSHIP_CYCLE');
    await expect(w.ownable.give(w.task, w.team)).rejects.toMatchObject({
      status: 409,
      message: `task ${BIG_ID} cannot own team 1, which would then own itself.`,
    });
    await w.ownable.remove(w.project);
    expect(await outcome(w.ownable.give(w.task, w.team))).toBe('ok');
  });

  it('leaves no record and no event when its transaction rolls back', async () => {
    const attempt = w.app.dataSource.transaction(async (manager) => {
      await w.ownable.give(w.ann, w.project, { manager });
      expect(await w.ownable.owns(w.ann, w.project, { manager })).toBe(true);
      throw new Error('undone');
    });
    await expect(attempt).rejects.toThrow('undone');
    expect(await w.ownable.currentOwner(w.project)).toBeNull();
    expect(w.app.events).toEqual([]);
  });

  it('is backed by the database, which refuses a second current owner', async () => {
    await w.ownable.give(w.ann, w.project);
    await expect(
      database.query(`
        INSERT INTO belong_ownerships (owner_type, owner_id, item_type, item_id)
        VALUES ('user', '2', 'project', '1')`),
    ).rejects.toMatchObject({ constraint: 'belong_ownerships_current_key' });
  });
});

describe('transfer and remove', () => {
  it('transfer only from the owner', async () => {
    expect(await outcome(w.ownable.transfer(w.ann, w.bob, w.project))).toBe('NOT_OWNER');
    const first = await w.ownable.give(w.ann, w.project);
    expect(await outcome(w.ownable.transfer(w.bob, w.bob, w.project))).toBe('NOT_OWNER');
    expect(await w.ownable.transfer(w.ann, w.ann, w.project)).toEqual(first);
    const record = await w.ownable.transfer(w.ann, w.bob, w.project);
    expect(await story(w.ownable, w.project)).toEqual([
      'user 1: give, transfer',
      'user 2: transfer, null',
    ]);
    expect(w.app.eventsOf(OwnershipTransferred)).toMatchObject([
      { ownership: record, previous: { id: first.id, isCurrent: false } },
    ]);
  });

  it('take an item from an owner who is soft-deleted', async () => {
    await w.ownable.give(w.ann, w.project);
    await w.app.dataSource.manager.softRemove(w.ann);
    expect((await w.ownable.transfer(w.ann, w.bob, w.project)).owner).toEqual(ref('user', 2));
  });

  it('remove ends the ownership once, and keeps the history', async () => {
    await w.ownable.give(w.ann, w.project);
    expect(await outcome(w.ownable.remove(w.project, { from: w.bob }))).toBe('NOT_OWNER');
    const ended = await w.ownable.remove(w.project, { from: w.ann, by: w.bob });
    expect(ended?.endedBy).toEqual(ref('user', 2));
    expect(await w.ownable.remove(w.project)).toBeNull();
    expect(await outcome(w.ownable.remove(w.project, { from: w.ann }))).toBe('NOT_OWNER');
    expect(await story(w.ownable, w.project)).toEqual(['user 1: give, remove']);
    expect(w.app.eventsOf(OwnershipRemoved)).toEqual([new OwnershipRemoved(ended!)]);
  });
});

describe('checks', () => {
  it('follow the chain only when asked, and only over current links', async () => {
    await w.ownable.give(w.ann, w.project);
    await w.ownable.give(w.project, w.task);
    const transitive = { transitive: true };
    expect(await w.ownable.owns(w.ann, w.task)).toBe(false);
    expect(await w.ownable.owns(w.ann, w.task, transitive)).toBe(true);
    expect(await w.ownable.owns(w.task, w.task, transitive)).toBe(false);
    expect(await w.ownable.owns(w.task, w.project, transitive)).toBe(false);
    await w.ownable.give(w.bob, w.project);
    expect(await w.ownable.owns(w.ann, w.task, transitive)).toBe(false);
  });

  it('end in a cycle that plain SQL wrote', async () => {
    await database.query(`
      INSERT INTO belong_ownerships (owner_type, owner_id, item_type, item_id)
      VALUES ('team', '1', 'project', '1'), ('project', '1', 'team', '1')`);
    expect(await w.ownable.owns(w.ann, w.project, { transitive: true })).toBe(false);
    expect(await outcome(w.ownable.give(w.project, w.task))).toBe('ok');
  });

  it('share one statement when they come together', async () => {
    await w.ownable.give(w.ann, w.project);
    for (const transitive of [false, true]) {
      const check = (n) => w.ownable.owns(n % 2 ? w.bob : w.ann, w.project, { transitive });
      const statements = await w.app.statementsOf(async () =>
        expect(await Promise.all(times(20, check))).toEqual(times(20, (n) => n % 2 === 0)),
      );
      expect(statements).toHaveLength(1);
    }
  });

  it("give the owner's ref, and its row when asked", async () => {
    await w.ownable.give(w.team, w.project);
    expect(await w.ownable.currentOwner(w.project)).toEqual({ type: 'team', id: '1' });
    expect(await w.ownable.currentOwner(w.task, { load: true })).toBeNull();
    const loaded = await w.ownable.currentOwner(w.project, { load: true });
    expect(loaded?.entity).toBeInstanceOf(Team);
    expect(loaded).toMatchObject({ type: 'team', id: '1', entity: { name: 'Core' } });
  });
});
