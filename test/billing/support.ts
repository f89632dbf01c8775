import { beforeAll, beforeEach } from '@jest/globals';
import {
  BillingModule,
  HoldingsService,
  PaymentService,
  PlanService,
  QuotaService,
  ref,
  SubscriptionService,
} from 'nest-belong';
import pg from 'pg';
import { startApp, times, useDatabase } from '../support/index.js';

export const PLANS = [
  { slug: 'free', name: 'Free', price: 0, limits: { sites: 2, calls: 10, exports: 0 } },
  {
    slug: 'pro',
    name: 'Pro',
    price: 2000,
    limits: { sites: 5, calls: 100, storageGb: 0.3, exports: 10 },
    features: ['cdn', 'backups'],
    providerPriceId: 'price_pro',
  },
  {
    slug: 'annual',
    name: 'Annual',
    price: 20_000,
    interval: 'yearly' as const,
    limits: { sites: 10, calls: 100, emails: 100 },
    features: ['CDN', 'sso'],
    providerPriceId: 'price_annual',
  },
  {
    slug: 'trial',
    name: 'With a trial',
    price: 900,
    trialDays: 14,
    limits: { sites: 3 },
    providerPriceId: 'price_trial',
  },
];

export const BILLING = {
  plans: PLANS,
  defaultPlan: 'free',
  quotas: { calls: { reset: 'period' as const }, emails: { reset: 'monthly' as const } },
};

let users = 0;

/** A user whom no other test has. */
export const newUser = () => ref('user', `u${++users}`);

export const failure = (code, message?) => ({ code, ...(message && { message }) });

/**
 * A database whose clock a test can set: its search path finds another `statement_timestamp`
 * first. Its time zone has daylight saving, which no period may notice.
 */
export function useClockedDatabase() {
  const database = useDatabase();
  const setClock = (time) =>
    database.query('UPDATE clock.setting SET at = $1', [time && new Date(time)]);
  beforeAll(async () => {
    const name = new URL(database.url).pathname.slice(1);
    // Set from outside: PgBouncer would reuse a connection that was opened before the settings.
    const server = new pg.Client(process.env.DATABASE_URL);
    await server.connect();
    await server.query(`
      ALTER DATABASE ${name} SET search_path = public, clock, pg_catalog;
      ALTER DATABASE ${name} SET timezone = 'America/New_York'`);
    await server.end();
    await database.query(`
      CREATE SCHEMA clock;
      CREATE TABLE clock.setting AS SELECT NULL::timestamptz AS at;
      CREATE FUNCTION clock.statement_timestamp() RETURNS timestamptz STABLE LANGUAGE sql
        AS 'SELECT coalesce(at, pg_catalog.statement_timestamp()) FROM clock.setting'`);
  });
  beforeEach(() => setClock(null));
  return { ...database, setClock };
}

/** An app with BillingModule. `billing` holds its options, and the rest goes to `startApp`. */
export async function startBilling(database, options?) {
  const { billing = BILLING, imports = [], modules = [], ...rest } = options ?? {};
  const app = await startApp(database, {
    modules: ['billing', ...modules],
    imports: [BillingModule.forRoot(billing), ...imports],
    ...rest,
  });
  return {
    ...app,
    plans: app.get(PlanService),
    subscriptions: app.get(SubscriptionService),
    quotas: app.get(QuotaService),
    payments: app.get(PaymentService),
    holdings: app.get(HoldingsService),
  };
}

/** Runs `first` in a transaction that commits only once `second` waits for it. Gives `second`. */
export async function whileUncommitted(app, database, first, second) {
  const runner = app.dataSource.createQueryRunner();
  await runner.startTransaction();
  try {
    await first({ manager: runner.manager });
    const waiting = Promise.allSettled([second()]);
    await Promise.race([database.untilBlocked(), waiting]);
    await runner.commitTransaction();
    return (await waiting)[0];
  } finally {
    await runner.release();
  }
}

/** Starts five calls, and lets none write to the table until all five wait. */
export async function fiveAtOnce(app, database, table, call) {
  let calls;
  await app.dataSource.transaction(async (manager) => {
    await manager.query(`LOCK TABLE ${table} IN SHARE MODE`);
    calls = Promise.all(times(5, call));
    await database.untilBlocked(5);
  });
  return calls;
}

export const outcomes = async (calls) =>
  (await Promise.allSettled(calls))
    .map((result) => (result.status === 'fulfilled' ? 'ok' : result.reason.code))
    .sort();
