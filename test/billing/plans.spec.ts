import { beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { Plan, ref } from 'nest-belong';
import { times, useDatabase } from '../support/index.js';
import { failure, newUser, outcomes, startBilling } from './support.js';

const basic = { name: 'Basic', slug: 'basic', price: 500 };

describe('PlanService', () => {
  const database = useDatabase();
  let app;
  beforeAll(async () => void (app = await startBilling(database, { billing: {} })));
  beforeEach(() => database.clear());

  it('keeps a plan for the types of holder that it names', async () => {
    await app.plans.create(basic);
    await app.plans.create({ name: 'Solo', slug: 'solo', price: 0, holderTypes: ['user'] });
    const team = ref('team', 1);
    const held = await app.subscriptions.subscribe(team, 'basic');
    const refusal = { code: 'PLAN_NOT_FOR_HOLDER' };
    await expect(app.subscriptions.subscribe(team, 'solo')).rejects.toMatchObject(refusal);
    await expect(app.subscriptions.changePlan(held, 'solo')).rejects.toMatchObject(refusal);
    expect((await app.subscriptions.subscribe(newUser(), 'solo')).plan.slug).toBe('solo');
    expect((await app.plans.list({ holderType: 'team' })).items).toMatchObject([basic]);
    expect((await app.plans.list({ holderType: 'user' })).items).toHaveLength(2);
  });

  it('stores a plan and finds it by slug, entity or ref', async () => {
    const values = {
      name: 'Pro',
      slug: 'pro',
      price: 5_000_000_000,
      currency: 'IDR',
      interval: 'yearly',
      limits: { sites: 10, storageGb: 0.5, calls: null },
      features: ['cdn', 'a "quoted", {braced} one'],
      trialDays: 7,
      description: "It's good'; --",
      metadata: { badge: 'popular' },
    };
    const plan = await app.plans.create(values);
    expect(plan).toBeInstanceOf(Plan);
    expect(plan).toMatchObject(values);
    for (const name of ['pro', plan, ref(Plan, plan.id)]) {
      expect(await app.plans.find(name)).toEqual(plan);
    }
    expect(await app.plans.find('other')).toBeNull();
  });

  it('takes values as people type them', async () => {
    const typed = { slug: ' Café ', currency: ' eur', interval: 'Yearly ', features: ['A', ' a'] };
    expect(await app.plans.create({ ...basic, ...typed })).toMatchObject({
      slug: 'café',
      currency: 'EUR',
      interval: 'yearly',
      features: ['A'],
    });
    expect(await app.plans.find('CAFE\u0301')).not.toBeNull();
  });

  it.each([
    [{ price: 49.99 }, /whole minor units.*49\.99 has a fraction/],
    [{ price: -1 }, /price must be a number from 0/],
    [{ price: '500' }, /price must be a number/],
    [{ price: undefined }, /needs: price/],
    [{ interval: 'weekly' }, /"monthly" or "yearly"/],
    [{ currency: 'euro' }, /three letters/],
    [{ slug: 'a/b' }, /slug/],
    [{ name: ' ' }, /name must not be empty/],
    [{ limits: { sites: -1 } }, /limits\.sites/],
    [{ limits: { sites: Infinity } }, /limits\.sites/],
    [{ limits: { sites: undefined } }, /limits\.sites/],
    [{ limits: { sites: 1, Sites: 2 } }, /twice/],
    [{ limits: { 'two words': 1 } }, /key of limits/],
    [{ features: 'cdn' }, /features must be a list/],
    [{ features: ['a\0'] }, /NUL/],
    [{ trialDays: 1.5 }, /trialDays/],
    [{ limit: {} }, /"limit" is not a value of a plan/],
  ])('refuses %j and names the cause', async (values, message) => {
    await expect(app.plans.create({ ...basic, ...values })).rejects.toMatchObject(
      failure('INVALID_INPUT', expect.stringMatching(message)),
    );
    expect(await database.count('belong_plans')).toBe(0);
  });

  it('gives a slug to one of ten plans made at once', async () => {
    const results = await outcomes(times(10, () => app.plans.create(basic)));
    expect(results).toEqual([...Array(9).fill('PLAN_EXISTS'), 'ok']);
  });

  it("refuses a provider's price twice, and leaves the app's transaction usable", async () => {
    await app.plans.create({ ...basic, providerPriceId: 'price_1' });
    await app.dataSource.transaction(async (manager) => {
      const twin = { ...basic, slug: 'twin', providerPriceId: 'price_1' };
      await expect(app.plans.create(twin, { manager })).rejects.toMatchObject(
        failure('PLAN_EXISTS'),
      );
      await app.plans.create({ ...basic, slug: 'twin' }, { manager });
    });
    expect(await database.count('belong_plans')).toBe(2);
  });

  it('updates only what is given, and subscribers get it at once', async () => {
    const user = newUser();
    await app.plans.create({ ...basic, limits: { sites: 1 }, features: ['cdn'] });
    await app.subscriptions.subscribe(user, 'basic');
    const updated = await app.plans.update('basic', { limits: { sites: 4 }, name: undefined });
    expect(updated).toMatchObject({ ...basic, features: ['cdn'] });
    expect(await app.quotas.limit(user, 'sites')).toBe(4);
    await expect(app.plans.update('basic', { slug: 'x' })).rejects.toThrow(/slug cannot change/);
    await expect(app.plans.update('gone', {})).rejects.toMatchObject(failure('NOT_FOUND'));
  });

  it('closes a retired plan to newcomers only, until it is restored', async () => {
    const [old, late] = [newUser(), newUser()];
    await app.plans.create({ ...basic, limits: { sites: 1 } });
    const subscription = await app.subscriptions.subscribe(old, 'basic');
    expect((await app.plans.retire('basic')).retiredAt).not.toBeNull();
    await expect(app.subscriptions.subscribe(late, 'basic')).rejects.toMatchObject(
      failure('PLAN_RETIRED'),
    );
    await app.subscriptions.changePlan(subscription, 'basic', { quantity: 2 });
    expect(await app.quotas.limit(old, 'sites')).toBe(2);
    await app.plans.restore('basic');
    expect((await app.subscriptions.subscribe(late, 'basic')).status).toBe('active');
  });

  it('lists by price in pages, with retired and hidden plans on request', async () => {
    for (const [slug, price] of Object.entries({ c: 1000, a: 20, b: 20, old: 1, secret: 2 })) {
      await app.plans.create({ name: slug, slug, price, hidden: slug === 'secret' });
    }
    await app.plans.retire('old');
    const slugs = async (options) => (await app.plans.list(options)).items.map((p) => p.slug);
    const { nextCursor } = await app.plans.list({ limit: 1 });
    expect(await slugs({ cursor: nextCursor })).toEqual(['b', 'c']);
    expect(await slugs({ withRetired: true })).toEqual(['old', 'a', 'b', 'c']);
    expect(await slugs({ withHidden: true })).toEqual(['secret', 'a', 'b', 'c']);
  });
});

describe('declared plans', () => {
  const database = useDatabase();
  beforeEach(() => database.reset());
  const start = (billing, orm?) => startBilling(database, { billing, orm });

  it('follow the options at each start, and leave other plans alone', async () => {
    const first = await start({ plans: [basic] });
    const plan = await first.plans.find('basic');
    await first.plans.create({ ...basic, slug: 'custom' });
    expect(await (await start({ plans: [basic] })).plans.find('basic')).toEqual(plan);
    const { plans } = await start({ plans: [{ ...basic, price: 700 }] });
    expect((await plans.list()).items).toMatchObject([
      { slug: 'custom' },
      { id: plan.id, price: 700 },
    ]);
  });

  it('are written once by replicas that start together', async () => {
    const { dataSource } = await start({});
    // Indexes are written oldest first, so each insert stops at the first of these: after ON
    // CONFLICT has found its slug free, and before it has taken the slug or the price id.
    await database.query(`
      CREATE OR REPLACE FUNCTION pause(slug text) RETURNS text IMMUTABLE LANGUAGE plpgsql
        AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN slug; END';
      DROP INDEX belong_plans_price_id_key, belong_plans_slug_key;
      CREATE INDEX ON belong_plans (pause(slug));
      CREATE UNIQUE INDEX belong_plans_price_id_key ON belong_plans (provider_price_id);
      CREATE UNIQUE INDEX belong_plans_slug_key ON belong_plans (slug)`);
    const plans = [{ ...basic, providerPriceId: 'price_1' }];
    let started;
    await dataSource.transaction(async (manager) => {
      await manager.query('SELECT pg_advisory_xact_lock(1)');
      started = outcomes(times(2, () => start({ plans }, { synchronize: false })));
      await database.untilBlocked(2);
    });
    expect(await started).toEqual(['ok', 'ok']);
    expect(await database.count('belong_plans')).toBe(1);
  });

  it('stop start-up with every problem listed', async () => {
    await expect(start({ plans: [{ ...basic, price: 0.5 }, basic, basic] })).rejects.toThrow(
      /plans\[0\]: price.*\n.*plans\[2\]: The slug "basic" is declared twice/,
    );
  });

  it('refuse use, and lift no limit, while the default plan is missing', async () => {
    const { quotas, plans, subscriptions, logs } = await start({ defaultPlan: 'basic' });
    const user = newUser();
    const missing = /default plan "basic" does not exist/;
    expect(logs.join()).toMatch(missing);
    await expect(quotas.consume(user, 'sites')).rejects.toThrow(missing);
    await expect(quotas.record(user, 'sites')).rejects.toThrow(missing);
    await expect(subscriptions.hasFeature(user, 'cdn')).rejects.toThrow(missing);
    await plans.create({ ...basic, limits: { sites: 1 } });
    expect(await quotas.remaining(user, 'sites')).toBe(1);
  });
});
