import { beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { EventEmitter2 } from '@nestjs/event-emitter';
import { QuotaExceeded, QuotaExceededError, QuotaWarning } from 'nest-belong';
import { times } from '../support/index.js';
import {
  BILLING,
  failure,
  newUser,
  outcomes,
  startBilling,
  useClockedDatabase,
  whileUncommitted,
} from './support.js';

const database = useClockedDatabase();
let app, quotas, subscriptions, user;

beforeAll(async () => {
  app = await startBilling(database);
  ({ quotas, subscriptions } = app);
});
beforeEach(() => {
  user = newUser();
  app.events.length = 0;
});

const warnings = () => app.eventsOf(QuotaWarning).map((event) => event.threshold);

describe('a quota', () => {
  it('reports its limit, usage, remainder and percentage', async () => {
    await subscriptions.subscribe(user, 'pro');
    await quotas.record(user, 'sites', 2);
    const readers = ['limit', 'usage', 'remaining', 'percentage', 'isOver'];
    const read = () => Promise.all(readers.map((reader) => quotas[reader](user, 'sites')));
    expect(await read()).toEqual([5, 2, 3, 40, false]);
    await quotas.set(user, 'sites', 5);
    expect(await read()).toEqual([5, 5, 0, 100, false]);
    await quotas.record(user, 'sites');
    expect(await read()).toEqual([5, 6, 0, 120, true]);
    await quotas.reset(user, 'sites');
    expect(await read()).toEqual([5, 0, 5, 0, false]);
  });

  it('with no limit counts use and reports null', async () => {
    expect(await quotas.consume(user, 'unnamed', 1e15)).toEqual({
      key: 'unnamed',
      limit: null,
      used: 1e15,
      remaining: null,
      percentage: null,
      isOver: false,
      resetsAt: null,
    });
  });

  it('with a limit of zero allows nothing', async () => {
    await expect(quotas.consume(user, 'exports', 1e-9)).rejects.toThrow(QuotaExceededError);
    expect(await quotas.get(user, 'exports')).toMatchObject({
      limit: 0,
      used: 0,
      remaining: 0,
      percentage: 100,
      isOver: false,
    });
  });

  it('counts in exact decimals', async () => {
    await subscriptions.subscribe(user, 'pro');
    await quotas.consume(user, 'storageGb', 0.1);
    expect(await quotas.remaining(user, 'storageGb')).toBe(0.2);
    expect((await quotas.consume(user, 'storageGb', 0.2)).used).toBe(0.3);
    expect((await quotas.decrement(user, 'storageGb', 0.1)).used).toBe(0.2);
  });

  it('stops at zero on the way down', async () => {
    expect((await quotas.decrement(user, 'sites')).used).toBe(0);
    await quotas.consume(user, 'sites');
    expect((await quotas.decrement(user, 'sites', 7)).used).toBe(0);
  });

  it('is the same quota in any letter case', async () => {
    await subscriptions.subscribe(user, 'pro');
    await quotas.consume(user, ' STORAGEGB ', 0.3);
    await expect(quotas.consume(user, 'storagegb', 0.1)).rejects.toThrow(QuotaExceededError);
    await expect(quotas.consume(user, 'sítes')).rejects.toThrow(/ASCII letters/);
  });

  it.each([-1, NaN, Infinity, -Infinity, 2 ** 53, '1', null])('refuses %p', async (amount) => {
    for (const method of ['consume', 'record', 'decrement', 'set']) {
      await expect(quotas[method](user, 'sites', amount)).rejects.toMatchObject(
        failure('INVALID_INPUT', expect.stringContaining('amount must be a number from 0')),
      );
    }
  });

  it('is listed when it is planned, declared or used', async () => {
    await subscriptions.subscribe(user, 'pro');
    await quotas.record(user, 'storagegb', 0.1);
    await quotas.record(user, 'widgets');
    const first = await quotas.list(user, { limit: 4 });
    const second = await quotas.list(user, { cursor: first.nextCursor });
    expect([...first.items, ...second.items].map((q) => [q.key, q.used, q.limit])).toEqual([
      ['calls', 0, 100],
      ['emails', 0, null],
      ['exports', 0, 10],
      ['sites', 0, 5],
      ['storageGb', 0.1, 0.3],
      ['widgets', 1, null],
    ]);
  });

  it('is read for many holders in one statement', async () => {
    const users = times(20, newUser);
    for (const [index, each] of users.entries()) await quotas.set(each, 'calls', index);
    let used;
    const statements = await app.statementsOf(async () => {
      used = await Promise.all(users.map((each) => quotas.usage(each, 'calls')));
    });
    expect(used).toEqual(times(20, (index) => index));
    expect(statements).toHaveLength(1);
  });
});

describe('consume', () => {
  it('lets exactly 5 of 50 calls at once through a quota of 5', async () => {
    await subscriptions.subscribe(user, 'pro');
    const results = await outcomes(times(50, () => quotas.consume(user, 'sites')));
    expect(results).toEqual([...Array(45).fill('QUOTA_EXCEEDED'), ...Array(5).fill('ok')]);
    expect(await quotas.usage(user, 'sites')).toBe(5);
    expect(warnings().sort()).toEqual([80, 90]);
  });

  it('waits for a use that has yet to commit', async () => {
    const consume = (options?) => quotas.consume(user, 'sites', 2, options);
    expect(await whileUncommitted(app, database, consume, consume)).toMatchObject({
      reason: failure('QUOTA_EXCEEDED'),
    });
  });

  it('takes nothing of an amount that does not fit, and says why', async () => {
    await quotas.consume(user, 'sites');
    const error = await quotas.consume(user, 'sites', 2).catch((thrown) => thrown);
    expect(error.getResponse()).toMatchObject({
      statusCode: 402,
      code: 'QUOTA_EXCEEDED',
      details: { key: 'sites', limit: 2, used: 1, remaining: 1, requested: 2 },
    });
    expect(await quotas.usage(user, 'sites')).toBe(1);
  });

  it("is undone with the app's transaction, warnings and all", async () => {
    const work = app.dataSource.transaction(async (manager) => {
      await quotas.consume(user, 'sites', 2, { manager });
      throw new Error('undo');
    });
    await expect(work).rejects.toThrow('undo');
    expect(await quotas.usage(user, 'sites')).toBe(0);
    expect(app.events).toEqual([]);
  });

  it('is blocked by a downgrade, which deletes nothing', async () => {
    const made = await subscriptions.subscribe(user, 'pro');
    await quotas.consume(user, 'sites', 4);
    await subscriptions.changePlan(made, 'free');
    expect(await quotas.get(user, 'sites')).toMatchObject({ used: 4, isOver: true });
    await expect(quotas.consume(user, 'sites')).rejects.toThrow(QuotaExceededError);
    expect((await quotas.consume(user, 'sites', 0)).used).toBe(4);
    await quotas.decrement(user, 'sites', 3);
    expect((await quotas.consume(user, 'sites')).used).toBe(2);
  });
});

describe('events', () => {
  it('warn once at 80% and 90%, and again after usage has dropped', async () => {
    for (let used = 0; used < 10; used++) await quotas.consume(user, 'calls');
    expect(app.eventsOf(QuotaWarning)).toMatchObject([
      { holder: user, threshold: 80, quota: { key: 'calls', used: 8 } },
      { holder: user, threshold: 90, quota: { key: 'calls', used: 9 } },
    ]);
    await quotas.set(user, 'calls', 8);
    await quotas.consume(user, 'calls');
    expect(warnings()).toEqual([80, 90, 90]);
    await quotas.decrement(user, 'calls', 2);
    await quotas.consume(user, 'calls', 3);
    expect(warnings()).toEqual([80, 90, 90, 80, 90]);
  });

  it('warn again of a higher limit', async () => {
    await quotas.consume(user, 'sites', 2);
    await subscriptions.subscribe(user, 'pro');
    await quotas.consume(user, 'sites', 2);
    expect(warnings()).toEqual([80, 90, 80]);
  });

  it("warn at the app's own percentages", async () => {
    const own = await startBilling(database, { billing: { ...BILLING, warnAt: [100, 50] } });
    await own.quotas.consume(user, 'sites', 2);
    expect(own.eventsOf(QuotaWarning).map((event) => event.threshold)).toEqual([50, 100]);
  });

  it("of a refusal let a listener write outside the refused call's transaction", async () => {
    const emitter = app.get(EventEmitter2);
    const written = new Promise((resolve) =>
      emitter.once(QuotaExceeded.eventName, () => resolve(quotas.record(user, 'refusals'))),
    );
    const results = await outcomes([quotas.consume(user, 'sites', 3), written]);
    expect(results).toEqual(['QUOTA_EXCEEDED', 'ok']);
    expect(await quotas.usage(user, 'refusals')).toBe(1);
  });

  it('tell of each refusal, and once of usage that passes the limit', async () => {
    await expect(quotas.consume(user, 'sites', 3)).rejects.toThrow(QuotaExceededError);
    await quotas.record(user, 'sites', 3);
    await quotas.record(user, 'sites');
    expect(app.eventsOf(QuotaExceeded)).toMatchObject([
      { holder: user, refused: 3, quota: { used: 0 } },
      { holder: user, refused: null, quota: { used: 3 } },
    ]);
  });
});

describe('a key that resets', () => {
  const at = async (time, key = 'calls') => {
    await database.setClock(time);
    const { used, resetsAt } = await quotas.get(user, key);
    return [used, resetsAt?.toISOString().slice(0, 10)];
  };

  it("starts from zero with each of the subscription's periods, unlike other keys", async () => {
    await database.setClock('2027-01-31T00:00Z');
    await subscriptions.subscribe(user, 'pro');
    await quotas.consume(user, 'calls', 100);
    await quotas.consume(user, 'sites');
    expect(await at('2027-02-27T23:59Z')).toEqual([100, '2027-02-28']);
    expect(await at('2027-02-28T00:00Z')).toEqual([0, '2027-03-31']);
    await quotas.consume(user, 'calls', 85);
    expect(await at('2027-03-30T00:00Z')).toEqual([85, '2027-03-31']);
    expect(await at('2027-03-30T00:00Z', 'sites')).toEqual([1, undefined]);
    expect(warnings()).toEqual([80, 90, 80]);
  });

  it('follows the calendar month without a subscription, and resets once under load', async () => {
    await database.setClock('2027-01-20T00:00Z');
    await quotas.consume(user, 'calls', 10);
    expect(await at('2027-01-31T23:59Z')).toEqual([10, '2027-02-01']);
    await database.setClock('2027-02-01T00:00Z');
    const results = await outcomes(times(30, () => quotas.consume(user, 'calls')));
    expect(results.filter((result) => result === 'ok')).toHaveLength(10);
  });

  it('can reset monthly on a yearly plan', async () => {
    await database.setClock('2027-01-15T00:00Z');
    await subscriptions.subscribe(user, 'annual');
    await quotas.consume(user, 'calls');
    await quotas.consume(user, 'emails');
    expect(await at('2027-02-15T00:00Z')).toEqual([1, '2028-01-15']);
    expect(await at('2027-02-15T00:00Z', 'emails')).toEqual([0, '2027-03-15']);
  });

  it('gives no fresh allowance for subscribing or canceling, but moves to the new period', async () => {
    await database.setClock('2027-01-15T00:00Z');
    await quotas.consume(user, 'calls', 10);
    const made = await subscriptions.subscribe(user, 'annual');
    expect(await at('2027-03-10T00:00Z')).toEqual([10, '2028-01-15']);
    await subscriptions.cancel(made, { immediately: true });
    expect(await at('2027-03-11T00:00Z')).toEqual([10, '2027-04-01']);
  });

  it('starts from zero when it is first declared to', async () => {
    await quotas.consume(user, 'sites', 2);
    const billing = { ...BILLING, quotas: { Sites: { reset: 'period' } } };
    const later = await startBilling(database, { billing });
    expect((await later.quotas.consume(user, 'sites')).used).toBe(1);
  });
});
