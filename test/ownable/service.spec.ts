import { describe, expect, it } from '@jest/globals';
import { OwnershipGiven, OwnershipRemoved, OwnershipTransferred, ref } from 'nest-belong';
import { times, useDatabase } from '../support/index.js';
import {
  BIG_ID,
  Draft,
  label,
  outcome,
  Project,
  story,
  Task,
  Team,
  useOwnable,
  User,
  UUID,
} from './fixtures.js';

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

describe('lists', () => {
  it('page through 250 changes of one transaction in order, each once', async () => {
    await w.app.dataSource.transaction(async (manager) => {
      for (let n = 0; n < 250; n++) await w.ownable.give(ref('shelf', n), w.project, { manager });
    });
    const seen: string[] = [];
    let cursor;
    do {
      const page = await w.ownable.history(w.project, { limit: 2, cursor });
      seen.push(...page.items.map((record) => record.ownerId));
      cursor = page.nextCursor;
    } while (cursor);
    expect(seen).toEqual(times(250, (n) => String(249 - n)));
  });

  it('mix integer, bigint and UUID keys', async () => {
    await w.ownable.giveMany(w.ann, [w.project, w.task, ref(Draft, UUID.toUpperCase())]);
    const first = await w.ownable.ownedBy(w.ann, undefined, { limit: 2 });
    const rest = await w.ownable.ownedBy(w.ann, undefined, { cursor: first.nextCursor });
    expect([itemsOf(first), itemsOf(rest)]).toEqual([
      [`drafts ${UUID}`, `task ${BIG_ID}`],
      ['project 1'],
    ]);
    for (const [entity, row] of [
      [Project, w.project],
      [Task, w.task],
      [Draft, w.draft],
    ]) {
      expect((await w.ownable.ownedBy(w.ann, entity)).items).toHaveLength(1);
      const builder = w.app.dataSource.manager.createQueryBuilder(entity, 'row');
      expect(await w.ownable.whereOwnedBy(builder, w.ann).getMany()).toEqual([row]);
    }
  });

  it('show what an owner had only with includePast', async () => {
    await w.ownable.giveMany(w.ann, [w.project, w.task]);
    await w.ownable.remove(w.task);
    expect(itemsOf(await w.ownable.ownedBy(w.ann))).toEqual(['project 1']);
    expect(itemsOf(await w.ownable.ownedBy(w.ann, 'task', { includePast: true }))).toEqual([
      `task ${BIG_ID}`,
    ]);
  });

  it('drop a soft-deleted item and one deleted by SQL, and bring the first back', async () => {
    await w.ownable.giveMany(w.ann, [w.project, w.task, w.draft]);
    await w.app.dataSource.manager.softRemove(w.project);
    await database.query('DELETE FROM task');
    expect(itemsOf(await w.ownable.ownedBy(w.ann))).toEqual([`drafts ${UUID}`]);
    await w.app.dataSource.manager.recover(w.project);
    expect(itemsOf(await w.ownable.ownedBy(w.ann))).toEqual([`drafts ${UUID}`, 'project 1']);
  });

  it('name each past and present owner once, the latest first', async () => {
    for (const owner of [w.ann, w.team, w.bob, w.ann]) await w.ownable.give(owner, w.project);
    const first = await w.ownable.ownersOf(w.project, { limit: 2 });
    const rest = await w.ownable.ownersOf(w.project, { cursor: first.nextCursor });
    expect([...first.items, ...rest.items].map(label)).toEqual(['user 1', 'user 2', 'team 1']);
    await database.query('DELETE FROM team');
    expect((await w.ownable.ownersOf(w.project)).items.map(label)).toEqual(['user 1', 'user 2']);
  });

  it('filter all records', async () => {
    await w.ownable.give(w.ann, w.project);
    await w.ownable.give(w.team, w.project);
    await w.ownable.give(w.bob, w.task);
    const owners = async (filter?) =>
      (await w.ownable.list(filter)).items.map((record) => label(record.owner));
    expect(await owners()).toEqual(['user 2', 'team 1', 'user 1']);
    expect(await owners({ owner: w.ann })).toEqual(['user 1']);
    expect(await owners({ ownerType: User })).toEqual(['user 2', 'user 1']);
    expect(await owners({ item: w.project, current: true })).toEqual(['team 1']);
    expect(await owners({ itemType: 'project', current: false })).toEqual(['user 1']);
  });
});

describe('bulk calls', () => {
  it('answer by position, with repeats and unowned items', async () => {
    await w.ownable.give(w.project, w.task);
    const items = [w.project, w.task, w.draft, w.project];
    const records = await w.ownable.giveMany(w.ann, [w.project, w.project]);
    expect(records.map((record) => record.id)).toEqual(['2', '2']);
    expect(await w.ownable.ownsMany(w.ann, items)).toEqual([true, false, false, true]);
    expect(await w.ownable.ownsMany(w.ann, items, { transitive: true })).toEqual([
      true,
      true,
      false,
      true,
    ]);
    expect((await w.ownable.currentOwners(items)).map(label)).toEqual([
      'user 1',
      'project 1',
      null,
      'user 1',
    ]);
    const loaded = await w.ownable.currentOwners(items, { load: true });
    expect(loaded.map((owner) => owner?.entity?.name)).toEqual(['Ann', 'Atlas', undefined, 'Ann']);
  });

  it('give all or nothing', async () => {
    const attempt = (item) => outcome(w.ownable.giveMany(w.team, [w.project, item]));
    expect([await attempt(ref(Task, 5)), await attempt(w.team)]).toEqual([
      'NOT_FOUND',
      'OWNERSHIP_CYCLE',
    ]);
    expect(await database.count('belong_ownerships')).toBe(0);
  });

  it('take as many statements for 1,000 items as for one, and none for none', async () => {
    const all = await w.projects(1000);
    const counts = async (items) => [
      (await w.app.statementsOf(() => w.ownable.giveMany(w.ann, items))).length,
      (await w.app.statementsOf(() => w.ownable.giveMany(w.bob, items))).length,
      (await w.app.statementsOf(() => w.ownable.ownsMany(w.ann, items))).length,
      (await w.app.statementsOf(() => w.ownable.currentOwners(items, { load: true }))).length,
    ];
    expect(await counts([w.project])).toEqual([9, 9, 1, 2]);
    expect(await counts(all)).toEqual([9, 9, 1, 2]);
    expect(await counts([])).toEqual([0, 0, 0, 0]);
    expect(await outcome(w.ownable.giveMany(w.ann, [...all, w.task]))).toBe('LIMIT_EXCEEDED');
  });

  it("give 20,000 items in one transaction, more than the server's lock table holds", async () => {
    await w.app.dataSource.transaction(async (manager) => {
      for (let batch = 0; batch < 20; batch++) {
        const files = times(1000, (n) => ref('file', `${batch}-${n}`));
        await w.ownable.giveMany(w.ann, files, { manager });
      }
    });
    expect(await database.count('belong_ownerships')).toBe(20_000);
  });
});

describe('whereOwnedBy', () => {
  const select = (entity) => w.app.dataSource.manager.createQueryBuilder(entity, 'o');

  it('cannot be widened by a later condition', async () => {
    const [other, past] = await w.projects(2);
    await w.ownable.giveMany(w.ann, [w.project, past]);
    await w.ownable.giveMany(w.team, [other, past]);
    const builder = w.ownable.whereOwnedBy(select(Project), w.ann).where('false').orWhere('true');
    expect(await builder.take(10).getManyAndCount()).toEqual([[w.project], 1]);
  });

  it('follows the chain down when asked', async () => {
    await w.ownable.give(w.ann, w.team);
    await w.ownable.give(w.team, w.project);
    await w.ownable.give(w.project, w.task);
    const tasks = (owner, transitive) =>
      w.ownable.whereOwnedBy(select(Task), owner, { transitive }).getCount();
    expect([await tasks(w.ann, false), await tasks(w.ann, true)]).toEqual([0, 1]);
    expect(await tasks(w.bob, true)).toBe(0);
  });

  it('narrows an update and a delete', async () => {
    const [other] = await w.projects(1);
    await w.ownable.give(w.ann, w.project);
    await w.ownable.whereOwnedBy(select(Project).update().set({ name: 'X' }), w.ann).execute();
    expect(await database.query(`SELECT id FROM project WHERE name = 'X'`)).toEqual([{ id: 1 }]);
    await w.ownable.whereOwnedBy(select(Project).delete(), w.ann).execute();
    expect(await database.query('SELECT id FROM project')).toEqual([{ id: other.id }]);
    expect(await database.count('belong_ownerships')).toBe(0);
  });
});
