import { beforeAll, jest } from '@jest/globals';
import * as common from '@nestjs/common';
import * as core from '@nestjs/core';
import passport from 'passport';
import { Config } from '../../apps/demo/src/config.js';
import { useDatabase } from '../support/index.js';
import { Visitor } from './visitor.js';

// @nestjs/throttler is CommonJS and requires Nest, which is ESM. Jest cannot do that before
// Node 24, so its `require` is given the modules that are already loaded.
jest.doMock('@nestjs/common', () => ({ ...common, __esModule: true }));
jest.doMock('@nestjs/core', () => ({ ...core, __esModule: true }));
const { createApp } = await import('../../apps/demo/src/create-app.js');
const { ThrottlerStorage } = await import('@nestjs/throttler');

export const PASSWORD = 'a long password';

/** The demo, on a database of this file's own. */
export function useMarket(env = {}) {
  const database = useDatabase();
  let accounts = 0;
  const market = {
    database,
    app: undefined as never as Awaited<ReturnType<typeof createApp>>,
    url: '',
    async restart() {
      await database.closeApps();
      // Passport is one object per process, and would go on asking the closed app for its users.
      Object.assign(passport, { _serializers: [], _deserializers: [] });
      const config = new Config({ DATABASE_URL: database.url, ...env });
      market.app = await createApp(config, { logger: ['error'], abortOnError: false });
      database.opened.push(market.app);
      await market.app.listen(0, config.host);
      market.url = await market.app.getUrl();
    },
    /** As if a minute had passed. */
    resetRateLimits: () => market.app.get(ThrottlerStorage).evictIdleRecords(Date.now() + 61_000),
    visitor: () => new Visitor(market),
    /** Signs the visitor up, by default a new one under a new address. */
    async signUp(name, visitor = market.visitor(), email = `account${++accounts}@example.com`) {
      market.resetRateLimits();
      await visitor.open('/sign-up');
      await visitor.submit('/sign-up', { name, email, password: PASSWORD });
      const [{ id }] = await database.query('SELECT id FROM users WHERE email = $1', [email]);
      return Object.assign(visitor, { email, id });
    },
  };
  beforeAll(() => market.restart());
  return market;
}

/** Makes a listing, and gives its path. */
export async function list(visitor, title) {
  await visitor.open('/listings/new');
  return (await visitor.submit('/listings', { title, price: '12', picture: 'mug' })).path;
}
