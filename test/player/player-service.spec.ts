import { randomUUID } from 'node:crypto';
import { beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import {
  getOwnedRepositoryToken,
  HoldingsService,
  Player,
  PlayerCreated,
  PlayerLinkedToUser,
  PlayerService,
  PlayerUnlinked,
  ref,
} from 'nest-belong';
import { Favorite, namesOf, startFavorites } from '../support/favorites.js';
import { during, useDatabase } from '../support/index.js';

const database = useDatabase();
let app, players, favorites;
beforeAll(async () => {
  app = await startFavorites(database);
  players = app.get(PlayerService);
  favorites = app.get(getOwnedRepositoryToken(Favorite));
});
beforeEach(async () => {
  await database.clear();
  app.events.length = 0;
});

const nested = (depth) => (depth === 1 ? {} : { a: nested(depth - 1) });

describe('PlayerService', () => {
  it('creates, finds and updates a player, cleaning names as people type them', async () => {
    const player = await players.create({ name: '  Zoe\u0308 ', data: { team: "'; --" } });
    expect(player).toMatchObject({ name: 'Zoë', username: null, data: { team: "'; --" } });
    expect(await players.findById(` ${player.id.toUpperCase()} `)).toEqual(player);
    expect(await players.update(player, { username: '山田', name: null })).toMatchObject({
      name: null,
      username: '山田',
      data: player.data,
    });
    expect(app.eventsOf(PlayerCreated)).toHaveLength(1);
    expect(await players.findById(randomUUID())).toBeNull();
    expect(
      await app.statementsOf(async () => expect(await players.findById('nope')).toBeNull()),
    ).toEqual([]);
  });

  it('takes values up to each limit', async () => {
    const values = { name: '😀'.repeat(255), data: nested(32) };
    expect(await players.create(values)).toMatchObject(values);
    expect((await players.create({ data: { a: 'x'.repeat(65_528) } })).data.a).toHaveLength(65_528);
  });

  const circular = { self: {} };
  circular.self = circular;
  it.each([
    [{ name: 'x'.repeat(256) }, 'LIMIT_EXCEEDED', /nameLength/],
    [{ data: { a: 'x'.repeat(65_529) } }, 'LIMIT_EXCEEDED', /jsonBytes/],
    [{ data: { a: 'é'.repeat(40_000) } }, 'LIMIT_EXCEEDED', /jsonBytes/],
    [{ data: nested(33) }, 'LIMIT_EXCEEDED', /jsonDepth/],
    [{ name: 'a\0b' }, 'INVALID_INPUT', /NUL/],
    [{ data: { '\ud800': 1 } }, 'INVALID_INPUT', /surrogate/],
    [{ data: { a: NaN } }, 'INVALID_INPUT', /NaN/],
    [{ data: circular }, 'INVALID_INPUT', /refers to itself/],
    [{ data: [] }, 'INVALID_INPUT', /must be an object/],
    [{ name: ' ' }, 'INVALID_INPUT', /empty/],
    [{ name: 5 }, 'INVALID_INPUT', /must be text/],
    [{ userId: '1' }, 'INVALID_INPUT', /"userId" is not a value/],
    [{ nickname: 'x' }, 'INVALID_INPUT', /"nickname" is not a value/],
  ])('refuses bad values (%#), naming the cause', async (values, code, message) => {
    await expect(players.create(values)).rejects.toMatchObject({
      code,
      status: 400,
      message: expect.stringMatching(message),
    });
  });

  it("shows an update in the request's own player", async () => {
    const { result } = await during(app.browser(), async () => {
      await players.update(await players.currentOrCreate(), { name: 'Fox' });
      return (await players.current()).name;
    });
    expect(result).toBe('Fox');
  });

  it('says who is a guest', async () => {
    expect((await during(app.browser(), () => players.isGuest())).result).toBe(true);
    expect((await during(app.browser(1), () => players.isGuest())).result).toBe(false);
  });

  it('has no current player outside a request, and cannot make one', async () => {
    expect(await players.current()).toBeNull();
    for (const method of ['currentOrCreate', 'reserve', 'forget', 'claim', 'isGuest']) {
      await expect(players[method]()).rejects.toMatchObject({ code: 'NO_REQUEST' });
    }
  });

  it('makes no player once the response has begun', async () => {
    const late = new Promise((resolve) => {
      void during(
        app.browser(),
        (_request, response) =>
          void response.on('finish', () => resolve(players.currentOrCreate())),
      );
    });
    await expect(late).rejects.toMatchObject({ code: 'RESPONSE_SENT' });
    expect(await database.count('belong_players')).toBe(0);
  });

  it("makes the player again when the app's transaction undid it", async () => {
    const browser = app.browser();
    await during(browser, async () => {
      const undone = app.dataSource.transaction(async (manager) => {
        await favorites.create({ itemName: 'undone' }, { manager });
        throw new Error('undo');
      });
      await undone.catch(() => favorites.create({ itemName: 'kept' }));
    });
    expect(await namesOf(browser)).toEqual(['kept']);
    expect(app.eventsOf(PlayerCreated)).toHaveLength(1);
  });

  it('links and unlinks, with one event per change', async () => {
    const player = await players.create();
    for (const user of [7, '7', ref('user', 7), { sub: 7 }])
      expect((await players.link(player, user)).userId).toBe('7');
    await expect(players.link(player, ref('team', 7))).rejects.toThrow(
      /A user is needed, not a team/,
    );
    expect((await players.unlink(player)).userId).toBeNull();
    await players.unlink(player);
    expect(app.events.slice(1)).toEqual([
      expect.any(PlayerLinkedToUser),
      expect.any(PlayerUnlinked),
    ]);
  });

  it('keeps a claim final', async () => {
    const player = await players.create();
    await players.claim({ player, user: 1 });
    for (const call of [
      () => players.claim({ player, user: 2 }),
      () => players.link(player, 2),
      () => players.unlink(player),
    ]) {
      await expect(call()).rejects.toMatchObject({ code: 'PLAYER_CLAIMED', status: 409 });
    }
  });

  it("deletes a player with all it holds, but never with a user's rows", async () => {
    const [guest, claimed] = [await players.create(), await players.create()];
    await favorites.for(guest).create({ itemName: 'gone' });
    await favorites.for(claimed).create({ itemName: 'kept' });
    await players.claim({ player: claimed, user: 1 });
    expect([
      await players.delete(guest),
      await players.delete(guest),
      await players.delete(claimed),
    ]).toEqual([true, false, true]);
    expect(await database.query('SELECT "itemName" FROM favorite')).toEqual([{ itemName: 'kept' }]);
    await expect(favorites.for(guest).create({ itemName: 'late' })).rejects.toMatchObject({
      code: 'NOT_FOUND',
    });
    await expect(players.update(guest, {})).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });

  it('erases what a player holds when TypeORM deletes the player', async () => {
    const player = await players.create();
    await favorites.for(player).create({ itemName: 'gone' });
    await app.dataSource.manager.delete(Player, player.id);
    expect(await database.count('favorite')).toBe(0);
  });

  it("follows a user's merge, export and erasure", async () => {
    const [claimed, linked] = [
      await players.create({ name: 'claimed' }),
      await players.create({ name: 'linked' }),
    ];
    await players.claim({ player: claimed, user: 1 });
    await players.link(linked, 1);
    const holdings = app.get(HoldingsService);
    await holdings.move(ref('user', 1), ref('user', 2));
    expect((await holdings.export(ref('user', 2))).player).toMatchObject([
      { name: 'claimed' },
      { name: 'linked' },
    ]);
    await holdings.erase(ref('user', 2));
    expect(await database.query('SELECT name, user_id FROM belong_players')).toEqual([
      { name: 'linked', user_id: null },
    ]);
  });

  it.each([undefined, null, ''])('refuses %j as any id, with no statement', async (bad) => {
    const player = await players.create();
    const holdings = app.get(HoldingsService);
    const calls = [bad, { type: 'player', id: bad }].flatMap((id) => [
      () => players.findById(id),
      () => players.update(id, { name: 'x' }),
      () => players.link(id, 1),
      () => players.link(player, id),
      () => players.unlink(id),
      () => players.delete(id),
      () => players.claim({ player: id, user: 1 }),
      () => players.claim({ player, user: id }),
      () => holdings.move(id, player),
      () => holdings.move(player, id),
      () => holdings.erase(id),
      () => holdings.export(id),
    ]);
    const statements = await app.statementsOf(async () => {
      for (const call of calls)
        await expect(call()).rejects.toMatchObject({
          code: expect.stringMatching(/^(INVALID_REF|NO_REQUEST)$/),
        });
    });
    expect(statements).toEqual([]);
  });
});
