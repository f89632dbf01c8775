import { beforeAll, describe, expect, it } from '@jest/globals';
import {
  ref,
  SubscriptionCanceled,
  SubscriptionCreated,
  SubscriptionResumed,
  SubscriptionUpdated,
} from 'nest-belong';
import {
  BILLING,
  failure,
  newUser,
  startBilling,
  useClockedDatabase,
  whileUncommitted,
} from './support.js';

const database = useClockedDatabase();
let app, subscriptions, quotas;

beforeAll(async () => {
  const defaultPlan = { user: 'free', device: 'trial' };
  app = await startBilling(database, { billing: { ...BILLING, defaultPlan } });
  ({ subscriptions, quotas } = app);
});

async function periodAt(time, subscription) {
  await database.setClock(time);
  const { currentPeriodStart, currentPeriodEnd } = await subscriptions.find(subscription);
  return [currentPeriodStart, currentPeriodEnd].map((date) => date.toISOString().slice(0, 13));
}

describe('subscribing', () => {
  it("grants the plan's limits and features in place of the default plan's", async () => {
    const user = newUser();
    expect(await subscriptions.hasActiveSubscription(user)).toBe(false);
    expect(await subscriptions.subscribedToPlan(user, 'free')).toBe(false);
    expect(await quotas.limit(user, 'sites')).toBe(2);

    const subscription = await subscriptions.subscribe(user, ' Pro ');
    expect(subscription).toMatchObject({
      holderId: user.id,
      status: 'active',
      provider: 'manual',
      quantity: 1,
      plan: { slug: 'pro' },
    });
    expect(await subscriptions.hasActiveSubscription(user)).toBe(true);
    expect(await subscriptions.subscribedToPlan(user, subscription.plan)).toBe(true);
    expect(await subscriptions.subscribedToPlan(user, 'annual')).toBe(false);
    expect(await subscriptions.hasFeature(user, ' CDN')).toBe(true);
    expect(await subscriptions.hasFeature(user, 'sso')).toBe(false);
    expect(await quotas.limit(user, 'sites')).toBe(5);
  });

  it('adds limits up over active and trialing plans, times quantity, and unites features', async () => {
    const user = newUser();
    await subscriptions.subscribe(user, 'pro', { quantity: 3 });
    await subscriptions.subscribe(user, 'annual');
    await subscriptions.subscribe(user, 'trial', { quantity: 2 });
    expect(await quotas.limit(user, 'sites')).toBe(15 + 10 + 6);
    expect(await quotas.limit(user, 'storageGb')).toBe(0.9);
    expect(await quotas.limit(user, 'unnamed')).toBeNull();
    expect(await subscriptions.features(user)).toEqual(['CDN', 'sso', 'backups']);
  });

  it('lets a limit of null outweigh any number', async () => {
    const user = newUser();
    await app.plans.create({ name: 'All', slug: 'all', price: 1, limits: { sites: null } });
    await subscriptions.subscribe(user, 'pro');
    await subscriptions.subscribe(user, 'all');
    expect(await quotas.limit(user, 'sites')).toBeNull();
  });

  it('picks the default plan by holder type', async () => {
    const limits = ['user', 'device', 'other'].map((type) => quotas.limit(ref(type, 1), 'sites'));
    expect(await Promise.all(limits)).toEqual([2, 3, null]);
  });

  it('refuses the same plan twice, also in a race', async () => {
    const user = newUser();
    const subscribe = (options?) => subscriptions.subscribe(user, 'pro', options);
    expect(await whileUncommitted(app, database, subscribe, subscribe)).toMatchObject({
      reason: failure('ALREADY_SUBSCRIBED'),
    });
    const other = await subscriptions.subscribe(user, 'annual');
    await expect(subscriptions.changePlan(other, 'pro')).rejects.toMatchObject(
      failure('ALREADY_SUBSCRIBED'),
    );
  });

  it.each([0, -1, 1.5, NaN, '2', null, 1_000_001])('refuses the quantity %p', async (quantity) => {
    await expect(subscriptions.subscribe(newUser(), 'pro', { quantity })).rejects.toThrow(
      /quantity must be a whole number from 1/,
    );
  });
});

describe('periods', () => {
  it('keep to the anchor on the calendar, with no job', async () => {
    await database.setClock('2027-01-31T02:00Z');
    const made = await subscriptions.subscribe(newUser(), 'pro');
    for (const [time, start, end] of [
      ['2027-01-31T02:00Z', '2027-01-31T02', '2027-02-28T02'],
      ['2027-02-28T01:59:59.999Z', '2027-01-31T02', '2027-02-28T02'],
      ['2027-02-28T02:00Z', '2027-02-28T02', '2027-03-31T02'],
      ['2027-03-30T12:00Z', '2027-02-28T02', '2027-03-31T02'],
      ['2027-04-01T00:00Z', '2027-03-31T02', '2027-04-30T02'],
      ['2028-03-01T00:00Z', '2028-02-29T02', '2028-03-31T02'],
    ]) {
      expect(await periodAt(time, made)).toEqual([start, end]);
    }
  });

  it('of a yearly plan come back to 29 February', async () => {
    await database.setClock('2028-02-29T10:00Z');
    const made = await subscriptions.subscribe(newUser(), 'annual');
    expect(await periodAt('2029-02-28T09:00Z', made)).toEqual(['2028-02-29T10', '2029-02-28T10']);
    expect(await periodAt('2031-12-01T00:00Z', made)).toEqual(['2031-02-28T10', '2032-02-29T10']);
  });

  it('begin when the trial ends', async () => {
    await database.setClock('2027-03-05T10:00Z');
    const made = await subscriptions.subscribe(newUser(), 'trial');
    expect(made.status).toBe('trialing');
    expect(await periodAt('2027-03-10T00:00Z', made)).toEqual(['2027-03-05T10', '2027-03-19T10']);
    expect(await periodAt('2027-03-19T10:00Z', made)).toEqual(['2027-03-19T10', '2027-04-19T10']);
    expect((await subscriptions.find(made.id)).status).toBe('active');
  });

  it('have no second trial of a plan, unless the app grants one', async () => {
    const user = newUser();
    const end = (made) => subscriptions.cancel(made, { immediately: true });
    await end(await subscriptions.changePlan(await subscriptions.subscribe(user, 'trial'), 'pro'));
    const second = await subscriptions.subscribe(user, 'trial');
    expect(second).toMatchObject({ status: 'active', trialEndsAt: null });
    await end(second);
    const granted = await subscriptions.subscribe(user, 'trial', { trialDays: 3 });
    expect(granted.status).toBe('trialing');
  });

  it('go on through a change of plan, and restart with another interval', async () => {
    await database.setClock('2027-01-10T00:00Z');
    const made = await subscriptions.subscribe(newUser(), 'pro', { quantity: 2 });
    await database.setClock('2027-01-20T00:00Z');
    expect((await subscriptions.changePlan(made, 'free')).quantity).toBe(2);
    expect(await periodAt('2027-01-25T00:00Z', made)).toEqual(['2027-01-10T00', '2027-02-10T00']);
    await subscriptions.changePlan(made, 'annual');
    expect(await periodAt('2027-06-01T00:00Z', made)).toEqual(['2027-01-25T00', '2028-01-25T00']);
  });
});

describe('canceling', () => {
  it("keeps the plan to the period's end, and then the default applies", async () => {
    const user = newUser();
    await database.setClock('2027-01-31T00:00Z');
    const made = await subscriptions.subscribe(user, 'pro');
    await database.setClock('2027-03-02T00:00Z');
    expect(await subscriptions.cancel(made)).toMatchObject({
      status: 'active',
      endsAt: new Date('2027-03-31T00:00Z'),
    });
    await database.setClock('2027-03-30T23:59Z');
    expect(await quotas.limit(user, 'sites')).toBe(5);
    await database.setClock('2027-03-31T00:00Z');
    expect(await quotas.limit(user, 'sites')).toBe(2);
    expect(await subscriptions.find(made)).toMatchObject({
      status: 'canceled',
      currentPeriodEnd: null,
    });
  });

  it('can be taken back until then', async () => {
    const made = await subscriptions.subscribe(newUser(), 'pro');
    await subscriptions.cancel(made);
    expect((await subscriptions.resume(made)).endsAt).toBeNull();
    await database.setClock('2090-01-01T00:00Z');
    expect((await subscriptions.find(made)).status).toBe('active');
  });

  it('immediately is final, and stays in the history', async () => {
    const user = newUser();
    const made = await subscriptions.subscribe(user, 'pro');
    const ended = await subscriptions.cancel(made, { immediately: true });
    expect(await subscriptions.hasActiveSubscription(user)).toBe(false);
    expect(await subscriptions.cancel(made)).toEqual(ended);
    const refused = failure('SUBSCRIPTION_ENDED');
    await expect(subscriptions.resume(made)).rejects.toMatchObject(refused);
    await expect(subscriptions.changePlan(made, 'annual')).rejects.toMatchObject(refused);

    const again = await subscriptions.subscribe(user, 'pro');
    expect((await subscriptions.list(user)).items).toEqual([again]);
    const { nextCursor: cursor } = await subscriptions.list(user, { withEnded: true, limit: 1 });
    expect((await subscriptions.list(user, { withEnded: true, cursor })).items).toEqual([ended]);
  });

  it('is not undone by a resume in flight', async () => {
    const made = await subscriptions.subscribe(newUser(), 'pro');
    const cancel = (options) => subscriptions.cancel(made, { ...options, immediately: true });
    expect(
      await whileUncommitted(app, database, cancel, () => subscriptions.resume(made)),
    ).toMatchObject({ reason: failure('SUBSCRIPTION_ENDED') });
  });
});

describe('events', () => {
  it('tell of each change once, and of no repeat', async () => {
    app.events.length = 0;
    const made = await subscriptions.subscribe(newUser(), 'pro');
    for (const step of [
      () => subscriptions.changePlan(made, 'annual'),
      () => subscriptions.cancel(made),
      () => subscriptions.resume(made),
      () => subscriptions.cancel(made, { immediately: true }),
    ]) {
      await step();
      await step();
    }
    expect(app.events.map((event) => event.constructor)).toEqual([
      SubscriptionCreated,
      SubscriptionUpdated,
      SubscriptionCanceled,
      SubscriptionResumed,
      SubscriptionCanceled,
    ]);
    expect(app.events[1]).toMatchObject({
      previous: { plan: { slug: 'pro' } },
      subscription: { plan: { slug: 'annual' } },
    });
  });

  it('are not sent for a subscription that is rolled back', async () => {
    const user = newUser();
    app.events.length = 0;
    const work = app.dataSource.transaction(async (manager) => {
      await subscriptions.subscribe(user, 'pro', { manager });
      expect(await subscriptions.hasFeature(user, 'cdn', { manager })).toBe(true);
      throw new Error('undo');
    });
    await expect(work).rejects.toThrow('undo');
    expect(await subscriptions.hasActiveSubscription(user)).toBe(false);
    expect(app.events).toEqual([]);
  });
});
