import { describe, expect, it } from '@jest/globals';
import { HoldingsService, PlayerService } from 'nest-belong';
import { times, useDatabase } from '../support/index.js';
import { one, Product, product, Team, team, two, useShop } from './shop.js';

const database = useDatabase();
const shop = useShop(database);
const guest = () => shop.app.get(PlayerService).create();
const claim = (player, user = one, options?) =>
  shop.app.get(PlayerService).claim({ player, user, ...options });
const make = (saver, name, parent?, description?) =>
  shop.collections.create(saver, { name, parent, description });

describe('a claim', () => {
  it("gives the union of two devices and the account, each guest's order after the user's", async () => {
    const [phone, laptop] = [await guest(), await guest()];
    await shop.saveAll(phone, [5, 2, 4]);
    await shop.saveAll(laptop, [6, 4, 1]);
    await shop.saves.reorder(phone, product(4), { before: product(5) });
    await shop.saveAll(one, [1, 2, 3]);
    expect((await claim(phone)).moved).toEqual({ saveable: 3 });
    await claim(laptop);
    expect(await shop.ids(one)).toEqual(['1', '2', '3', '4', '5', '6']);
    expect(await database.count('belong_saves')).toBe(6);
  });

  it("keeps the user's place for an item on both sides, and adds the guest's other keys", async () => {
    const player = await guest();
    const collection = await make(player, 'Guest list');
    await shop.saves.save(player, product(1), { collection, metadata: { a: 'guest', b: 'guest' } });
    await shop.saveAll(one, [2]);
    await shop.saves.save(one, product(1), { metadata: { a: 'user', c: 'user' } });
    const { id } = (await shop.saves.find(one, product(1)))!;
    await claim(player);
    expect(await shop.saves.find(one, product(1))).toMatchObject({
      id,
      collectionId: null,
      position: '2',
      metadata: { a: 'user', b: 'guest', c: 'user' },
    });
  });

  it('makes one of collections with the same name under the same parent', async () => {
    const player = await guest();
    const home = await make(one, 'Home', null, 'Mine');
    const kitchen = await make(one, 'Kitchen', home);
    const guestHome = await make(player, 'HOME', null, 'Theirs');
    const guestKitchen = await make(player, 'kitchen', guestHome, 'Pans');
    const cups = await make(player, 'Cups', guestKitchen);
    const rootKitchen = await make(player, 'Kitchen');
    await make(player, 'Home', rootKitchen);
    await shop.saveAll(player, [4, 3], { collection: guestKitchen });
    await shop.saveAll(player, [5], { collection: cups });
    await shop.saveAll(one, [1, 2], { collection: kitchen });
    await claim(player);
    const merged = {
      id: kitchen.id,
      description: 'Pans',
      children: [{ id: cups.id, saveCount: 1 }],
    };
    expect(await shop.collections.tree(one)).toMatchObject([
      { id: home.id, name: 'Home', description: 'Mine', children: [merged] },
      { id: rootKitchen.id, children: [{ name: 'Home' }] },
    ]);
    expect(await shop.ids(one, { collection: kitchen })).toEqual(['1', '2', '4', '3']);
    expect(await database.count(`belong_collections WHERE saver_type = 'player'`)).toBe(0);
  });

  it('keeps scopes apart', async () => {
    const player = await guest();
    await shop.saveAll(one, [1, 2]);
    await make(one, 'Home');
    await shop.saveAll(player, [1], { scope: 'other' });
    await shop.collections.create(player, { name: 'Home' }, { scope: 'other' });
    await claim(player);
    expect(await shop.saves.find(one, product(1), { scope: 'other' })).toMatchObject({
      position: '1',
    });
    expect(await shop.collections.tree(one, { scope: 'other' })).toHaveLength(1);
  });

  it('takes as many statements for 1,000 saves as for 10', async () => {
    const statements: number[] = [];
    for (const [user, size] of [[one, 10] as const, [two, 1000] as const]) {
      const player = await guest();
      await shop.saveAll(user, [1]);
      await make(user, 'Folder 0');
      for (const n of times(size / 10, (n) => n)) await make(player, `Folder ${n}`);
      await database.query(
        `INSERT INTO belong_saves (id, saver_type, saver_id, item_type, item_id, position)
         SELECT gen_random_uuid(), 'player', $1, 'product', n, n FROM generate_series(1, $2) n`,
        [player.id, size],
      );
      statements.push((await shop.app.statementsOf(() => claim(player, user))).length);
      expect(await shop.ids(user)).toEqual(times(size, (n) => String(n + 1)));
    }
    expect(statements[1]).toBe(statements[0]);
  });

  it('takes along a save that was in flight, and receives one that comes late', async () => {
    const [early, late] = [await guest(), await guest()];
    await shop.overlap(
      (options) => shop.saves.save(early, product(1), options),
      () => claim(early),
    );
    await shop.overlap(
      (options) => claim(late, one, options),
      () => shop.saves.save(late, product(2)),
    );
    expect(await shop.ids(one)).toEqual(['1', '2']);
  });
});

describe('holdings', () => {
  it("export and erase one saver's saves and collections", async () => {
    const holdings = shop.app.get(HoldingsService);
    const collection = await make(one, 'Kitchen', await make(one, 'Home'));
    await shop.saveAll(one, [1], { collection, metadata: { note: 'hi' } });
    await shop.saveAll(one, [2], { scope: 'other' });
    await shop.saveAll(two, [1]);
    expect((await holdings.export(one)).saveable).toMatchObject({
      saves: [{ itemId: '1', metadata: { note: 'hi' } }, { scope: 'other' }],
      collections: [{ name: 'Home' }, { name: 'Kitchen' }],
    });
    expect(await holdings.erase(one)).toMatchObject({ saveable: 2 });
    expect(await database.count('belong_collections')).toBe(0);
    expect(await database.query('SELECT saver_id FROM belong_saves')).toEqual([{ saver_id: '2' }]);
  });

  it('go with a pruned guest', async () => {
    const player = await guest();
    await shop.saveAll(player, [1], { collection: await make(player, 'Home') });
    await database.query(`UPDATE belong_players SET expires_at = now() - interval '1 day'`);
    expect(await shop.app.get(PlayerService).prune()).toEqual({ players: 1 });
    expect(await database.count('belong_saves')).toBe(0);
    expect(await database.count('belong_collections')).toBe(0);
  });

  it('go with an item or a saver that TypeORM removes', async () => {
    await shop.saveAll(one, [1, 2]);
    await shop.saveAll(team, [2], { collection: await make(team, 'Shared') });
    await shop.app.dataSource.manager.delete(Product, 1);
    await shop.app.dataSource.manager.delete(Team, 'red');
    expect(await database.query('SELECT saver_id, item_id FROM belong_saves')).toEqual([
      { saver_id: '1', item_id: '2' },
    ]);
    expect(await database.count('belong_collections')).toBe(0);
  });
});
