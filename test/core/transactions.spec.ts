import { AsyncLocalStorage } from 'node:async_hooks';
import { beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { EventEmitter2 } from '@nestjs/event-emitter';
import {
  BelongModule,
  getOwnedRepositoryToken,
  HoldingsService,
  PlayerCreated,
  PlayerModule,
  PlayerService,
  ref,
} from 'nest-belong';
import { DataSource } from 'typeorm';
import { Favorite, namesOf, startFavorites } from '../support/favorites.js';
import { startApp, times, until, useDatabase } from '../support/index.js';

const database = useDatabase();
const current = new AsyncLocalStorage();
let app, players, favorites, onMove;
beforeAll(async () => {
  app = await startFavorites(database, {
    imports: [BelongModule.forRoot({ currentManager: () => current.getStore() as never })],
  });
  players = app.get(PlayerService);
  favorites = app.get(getOwnedRepositoryToken(Favorite)).for(ref('user', 1));
  app.get(HoldingsService).register({
    name: 'probe',
    move: async (...args) => (await onMove?.(...args), 0),
    erase: async () => 0,
    export: async () => null,
  });
});
beforeEach(async () => {
  await database.clear();
  app.events.length = app.logs.length = 0;
  app.get(EventEmitter2).removeAllListeners(PlayerCreated.eventName);
  onMove = undefined;
});

const created = () => app.eventsOf(PlayerCreated).map((event) => event.player.name);
const undone = (manager, work) =>
  expect(
    manager.transaction(async (inner) => {
      await work(inner);
      throw new Error('undo');
    }),
  ).rejects.toThrow('undo');

describe('events', () => {
  it('wait for the outermost commit, and never come from a savepoint that rolled back', async () => {
    await app.dataSource.transaction(async (manager) => {
      await players.create({ name: 'outer' }, { manager });
      await manager.transaction(() => players.create({ name: 'released' }, { manager }));
      await undone(manager, () =>
        manager.transaction(() => players.create({ name: 'undone' }, { manager })),
      );
      expect(created()).toEqual([]);
    });
    expect(created()).toEqual(['outer', 'released']);
  });

  it('do not follow a rollback, nor the commit of a transaction that had failed', async () => {
    await undone(app.dataSource.manager, (manager) => players.create({}, { manager }));
    await app.dataSource.transaction(async (manager) => {
      await players.create({}, { manager });
      await manager.query('SELECT 1 / 0').catch(() => undefined);
    });
    expect([created(), await database.count('belong_players')]).toEqual([[], 0]);
  });

  it('reach the other listeners when one throws, which is logged', async () => {
    const heard: unknown[] = [];
    const emitter = app.get(EventEmitter2);
    emitter.on(PlayerCreated.eventName, () => {
      throw new Error('at once');
    });
    emitter.on(PlayerCreated.eventName, () => Promise.reject(new Error('later')));
    emitter.on(PlayerCreated.eventName, (event) => heard.push(event.player));
    expect(heard).toContain(await players.create());
    await until(() => app.logs.length === 2);
    expect(app.logs).toEqual([
      expect.stringContaining('at once'),
      expect.stringContaining('later'),
    ]);
  });

  it('let a listener use the suite, outside the transaction that has ended', async () => {
    const written = new Promise((resolve) =>
      app
        .get(EventEmitter2)
        .on(PlayerCreated.eventName, () => resolve(favorites.create({ itemName: 'welcome' }))),
    );
    await app.dataSource.transaction((manager) => current.run(manager, () => players.create()));
    expect(await written).toMatchObject({ itemName: 'welcome' });
  });
});

describe('the unit of work', () => {
  it("joins currentManager's transaction, unless a manager is passed", async () => {
    await undone(app.dataSource.manager, (manager) =>
      current.run(manager, async () => {
        await players.create({ name: 'joined' });
        await players.create({ name: 'apart' }, { manager: app.dataSource.manager });
      }),
    );
    expect(await database.query('SELECT name FROM belong_players')).toEqual([{ name: 'apart' }]);
  });

  it("leaves the app's transaction usable after a failure, even with calls side by side", async () => {
    await app.dataSource.transaction(async (manager) => {
      const results = await Promise.allSettled(
        ['a', 'a', 'b', 'a', 'c'].map((itemName) => favorites.create({ itemName }, { manager })),
      );
      expect(results.filter(({ status }) => status === 'rejected')).toHaveLength(2);
    });
    expect(await namesOf(app.browser(1))).toEqual(['a', 'b', 'c']);
  });

  it('keeps a step that passes no manager inside the transaction', async () => {
    onMove = async () => {
      await favorites.create({ itemName: 'inner' });
      throw new Error('undo');
    };
    await expect(players.claim({ player: await players.create(), user: 1 })).rejects.toThrow(
      'undo',
    );
    expect(await database.count('favorite')).toBe(0);
  });

  it('retries a deadlock in a transaction that it opened', async () => {
    let [attempts, holding] = [0, 0];
    onMove = async (from, _to, { manager }) => {
      attempts++;
      await manager.query('SELECT pg_advisory_xact_lock($1)', [from.id]);
      holding++;
      await until(() => holding >= 2);
      await manager.query('SELECT pg_advisory_xact_lock($1)', [1 - from.id]);
    };
    await Promise.all(
      times(2, (n) => app.get(HoldingsService).move(ref('user', n), ref('user', n + 10))),
    );
    expect(attempts).toBeGreaterThan(2);
  });

  it('refuses a manager of another DataSource', async () => {
    const { manager } = new DataSource({ type: 'postgres' });
    await expect(players.create({}, { manager })).rejects.toThrow(
      /not an EntityManager of the DataSource/,
    );
  });
});

describe('the DataSource', () => {
  const replica = useDatabase();

  it('may have a name', async () => {
    const imports = [BelongModule.forRoot({ dataSource: 'shop' })];
    const named = await startFavorites(database, { orm: { name: 'shop' }, imports });
    const browser = named.browser();
    await browser.post('/favorites', { itemName: 'mug' });
    expect(await namesOf(browser.copy(1))).toEqual(['mug']);
    await expect(
      startApp(database, {
        modules: ['player'],
        orm: { name: 'shop' },
        imports: [PlayerModule.forRoot()],
      }),
    ).rejects.toThrow(/set `dataSource`/);
  });

  it('is read on the primary when it has replicas', async () => {
    const replication = { master: { url: database.url }, slaves: [{ url: replica.url }] };
    const replicated = await startFavorites(database, { orm: { url: undefined, replication } });
    const browser = replicated.browser();
    await browser.post('/favorites', { itemName: 'mug' });
    expect(await namesOf(browser.copy(1))).toEqual(['mug']);
    expect((await browser.copy(1).delete('/favorites/1')).body).toEqual({ affected: 1 });
    await replicated.close();
  });
});
