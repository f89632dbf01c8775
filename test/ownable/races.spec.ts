import { describe, expect, it } from '@jest/globals';
import { HoldingsService, OwnershipTransferred, PlayerService, ref } from 'nest-belong';
import { gate, times, useDatabase } from '../support/index.js';
import { holdOpen, label, outcome, story, useOwnable } from './fixtures.js';

const database = useDatabase();
const w = useOwnable(database);

const node = (id) => ref('node', id);

/** Starts `second` while `first` is uncommitted, sees it wait, and gives its outcome. */
async function overtake(first, second) {
  const open = await holdOpen(w.app, first);
  const result = outcome(second());
  try {
    await database.untilBlocked();
  } finally {
    await open.commit();
  }
  return result;
}

describe('racing changes of one item', () => {
  it('leave one owner and an unbroken history after 50 gives and transfers', async () => {
    const outcomes = await Promise.all(
      times(50, (n) =>
        outcome(
          n % 2
            ? w.ownable.transfer(node(n - 1), node(n), w.project)
            : w.ownable.give(node(n), w.project),
        ),
      ),
    );
    expect(
      outcomes.filter((code, n) => code !== 'ok' && (n % 2 === 0 || code !== 'NOT_OWNER')),
    ).toEqual([]);
    const records = await database.query(`
      SELECT ended_at IS NOT DISTINCT FROM lead(started_at) OVER (ORDER BY id) AS meets_next,
        coalesce(started_at <= ended_at, true) AS runs_forward,
        start_reason = 'give' OR owner_id::int - 1 = lag(owner_id::int) OVER (ORDER BY id) AS is_due
      FROM belong_ownerships`);
    const changes = outcomes.filter((code) => code === 'ok').length;
    expect(records).toEqual(
      times(changes, () => ({ meets_next: true, runs_forward: true, is_due: true })),
    );
    expect(w.app.events).toHaveLength(changes);
  });

  it('let one of 50 transfers win', async () => {
    await w.ownable.give(w.ann, w.project);
    const outcomes = await Promise.all(
      times(50, (n) => outcome(w.ownable.transfer(w.ann, node(n), w.project))),
    );
    expect([...outcomes].sort()).toEqual([...times(49, () => 'NOT_OWNER'), 'ok']);
    expect(await w.ownable.currentOwner(w.project)).toEqual(node(outcomes.indexOf('ok')));
    expect(w.app.eventsOf(OwnershipTransferred)).toHaveLength(1);
  });

  it('let a removal end the ownership that it waited for', async () => {
    await w.ownable.give(w.ann, w.project);
    await overtake(
      (tx) => w.ownable.give(w.bob, w.project, tx),
      () => w.ownable.remove(w.project),
    );
    expect(await story(w.ownable, w.project)).toEqual([
      'user 1: give, give',
      'user 2: give, remove',
    ]);
  });

  it('keep time running forward for a transaction that began earlier', async () => {
    await w.app.dataSource.transaction(async (manager) => {
      await w.ownable.give(w.ann, w.project);
      await w.ownable.give(w.bob, w.project, { manager });
    });
    expect(await database.count('belong_ownerships WHERE started_at < ended_at')).toBe(1);
  });

  it('leave no record of an item that is being removed', async () => {
    const item = ref('project', 1);
    const result = await overtake(
      ({ manager }) => manager.remove(w.project),
      () => w.ownable.give(w.ann, item),
    );
    expect([result, await database.count('belong_ownerships')]).toEqual(['NOT_FOUND', 0]);
  });

  it('refuse a transfer from an owner who is being erased', async () => {
    await w.ownable.give(w.ann, w.project);
    const result = await overtake(
      (tx) => w.app.get(HoldingsService).erase(w.ann, tx),
      () => w.ownable.transfer(w.ann, w.bob, w.project),
    );
    expect(result).toBe('NOT_OWNER');
  });
});

describe('changes that together would close a cycle', () => {
  it('fail when two rows are given to each other', async () => {
    const result = await overtake(
      (tx) => w.ownable.give(w.team, w.project, tx),
      () => w.ownable.give(w.project, w.team),
    );
    expect(result).toBe('OWNERSHIP_CYCLE');
  });

  it('fail when they join two chains and name no row in common', async () => {
    await w.ownable.give(node('a'), node('b'));
    await w.ownable.give(node('c'), node('d'));
    const result = await overtake(
      (tx) => w.ownable.give(node('b'), node('c'), tx),
      () => w.ownable.give(node('d'), node('a')),
    );
    expect(result).toBe('OWNERSHIP_CYCLE');
  });

  it('fail when the chain grows while the second waits for it', async () => {
    await w.ownable.give(node('a'), node('b'));
    await w.ownable.give(node('top'), node('c'));
    await w.ownable.give(node('x'), node('y'));
    const grows = await holdOpen(w.app, (tx) => w.ownable.give(node('c'), node('a'), tx));
    const [given, released] = [gate(), gate()];
    const waiter = w.app.dataSource.transaction(async (manager) => {
      await w.ownable.give(node('b'), node('x'), { manager });
      given.open();
      await released.opened;
    });
    let onTop;
    try {
      await database.untilBlocked().finally(grows.commit);
      await given.opened;
      onTop = outcome(w.ownable.give(node('free'), node('top')));
      await database.untilBlocked();
    } finally {
      released.open();
    }
    await waiter;
    expect(await onTop).toBe('ok');
    expect(await outcome(w.ownable.give(node('y'), node('free')))).toBe('OWNERSHIP_CYCLE');
  });

  it('leave a ring of eight gives open at one link', async () => {
    const outcomes = await Promise.all(
      times(8, (n) => outcome(w.ownable.give(node(n), node((n + 1) % 8)))),
    );
    expect(outcomes.sort()).toEqual(['OWNERSHIP_CYCLE', ...times(7, () => 'ok')]);
  });

  it('fail in a transaction whose snapshot is older than the first', async () => {
    await w.ownable.giveMany(node('old'), [w.team, w.project]);
    const attempt = w.app.dataSource.transaction('REPEATABLE READ', async (manager) => {
      await manager.query('SELECT FROM belong_ownerships');
      await w.ownable.give(w.team, w.project);
      await w.ownable.give(w.project, w.team, { manager });
    });
    await expect(attempt).rejects.toMatchObject({ code: '40001' });
  });

  it('fail when the first is a merge', async () => {
    await w.ownable.give(node('old'), w.project);
    await w.ownable.give(w.project, w.task);
    const result = await overtake(
      (tx) => w.app.get(HoldingsService).move(node('old'), w.team, tx),
      () => w.ownable.give(w.task, w.team),
    );
    expect(result).toBe('OWNERSHIP_CYCLE');
  });

  it('leave the item unowned when the second is a merge', async () => {
    await w.ownable.give(node('old'), w.project);
    await w.ownable.give(w.project, w.task);
    await overtake(
      (tx) => w.ownable.give(w.task, w.team, tx),
      () => w.app.get(HoldingsService).move(node('old'), w.team),
    );
    expect(await story(w.ownable, w.project)).toEqual(['node old: give, merge']);
  });
});

describe('a change that races a claim', () => {
  const claim = (player, tx?) => w.app.get(PlayerService).claim({ player, user: w.ann, ...tx });
  const guest = () => w.app.get(PlayerService).create();

  it('is moved by the claim when it comes first', async () => {
    const player = await guest();
    await overtake(
      (tx) => w.ownable.give(player, w.project, tx),
      () => claim(player),
    );
    expect(label(await w.ownable.currentOwner(w.project))).toBe('user 1');
  });

  it('goes to the user when it comes second', async () => {
    const player = await guest();
    await overtake(
      (tx) => claim(player, tx),
      () => w.ownable.give(player, w.project),
    );
    expect(await story(w.ownable, w.project)).toEqual(['user 1: give, null']);
  });

  it("can hand over or give away the guest's item after the claim moved it", async () => {
    for (const change of [
      (player) => w.ownable.transfer(player, w.bob, w.project),
      () => w.ownable.give(w.bob, w.project),
    ]) {
      const player = await guest();
      await w.ownable.give(player, w.project);
      const result = await overtake(
        (tx) => claim(player, tx),
        () => change(player),
      );
      expect([result, label(await w.ownable.currentOwner(w.project))]).toEqual(['ok', 'user 2']);
    }
  });
});
