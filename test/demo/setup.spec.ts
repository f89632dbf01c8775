import { describe, expect, it } from '@jest/globals';
import { DataSource } from 'typeorm';
import { Config } from '../../apps/demo/src/config.js';
import { list, useMarket } from './market.js';

describe('the demo’s set-up', () => {
  const market = useMarket();
  const { database } = market;

  it('has migrations that leave TypeORM nothing to change, also after down and up', async () => {
    const dataSource = market.app.get(DataSource);
    const diff = async () =>
      (await dataSource.driver.createSchemaBuilder().log()).upQueries.map(({ query }) => query);
    expect(await diff()).toEqual([]);
    for (let left = dataSource.migrations.length; left > 0; left--) {
      await dataSource.undoLastMigration();
    }
    expect(await database.count(`pg_tables WHERE schemaname = 'public'`)).toBe(1);
    await dataSource.runMigrations();
    expect(await diff()).toEqual([]);
    await market.restart();
  });

  it('writes no row while a cookieless visitor reads every page', async () => {
    const everything = async () =>
      database.query(`
        SELECT tablename, query_to_xml(format('TABLE %I', tablename), false, false, '')::text
        FROM pg_tables WHERE schemaname = 'public' ORDER BY 1`);
    const before = await everything();
    const reader = market.visitor();
    const pages = `/ /hearts /wishlist /listings /listings/new /listings/1 /shops/saltmarsh /plan
      /teams /join/winter-fair /sign-up /sign-in /account /account/data /docs`;
    for (const path of pages.split(/\s+/)) {
      expect([path, (await market.visitor().open(path)).status]).toEqual([path, 200]);
      expect([path, (await reader.open(path)).status]).toEqual([path, 200]);
    }
    expect(await everything()).toEqual(before);
  });

  it('keeps guests, sessions and data over a restart, and seeds only once', async () => {
    const guest = market.visitor();
    await guest.submit('/hearts/2');
    const user = await market.signUp('Potter');
    await list(user, 'Egg cup');

    await market.restart();

    expect((await guest.open('/hearts')).listings).toEqual(['Morning mug']);
    expect((await user.open('/listings')).listings).toEqual(['Egg cup']);
    expect(await database.count('listings')).toBe(13);
  });

  it('listens on loopback unless told otherwise, and names a setting that is wrong', () => {
    expect(new Config({ DATABASE_URL: 'x' })).toMatchObject({ host: '127.0.0.1', port: 3000 });
    expect(() => new Config({})).toThrow('DATABASE_URL');
    expect(() => new Config({ DATABASE_URL: 'x', PORT: 'web' })).toThrow('PORT must be');
  });
});
