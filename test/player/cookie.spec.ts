import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import fastifyCookie from '@fastify/cookie';
import { beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Header,
  Req,
  Res,
  StreamableFile,
  UseInterceptors,
} from '@nestjs/common';
import cookieParser from 'cookie-parser';
import {
  BelongModule,
  CurrentPlayer,
  PlayerCreated,
  PlayerExpired,
  PlayerResolved,
  PlayerService,
  WithPlayer,
} from 'nest-belong';
import { namesOf, startFavorites } from '../support/favorites.js';
import { ADAPTERS, during, times, useDatabase } from '../support/index.js';

@Controller()
class PagesController {
  @Get('cached')
  @Header('Cache-Control', 'public, max-age=600')
  @Header('CDN-Cache-Control', 'max-age=600')
  cached(@CurrentPlayer() player) {
    return player.id;
  }

  @Get('twice') twice(@CurrentPlayer() first, @CurrentPlayer() second) {
    return [first.id, second.id];
  }
  @Get('stream') stream(@CurrentPlayer() player) {
    return new StreamableFile(Readable.from([player.id]));
  }
  @Get('manual') manual(@CurrentPlayer() player, @Res() response) {
    response.send(player.id);
  }
  @Get('fails') fails(@CurrentPlayer() player) {
    throw new Error(player.id);
  }
  @Get('optional') @WithPlayer({ create: false }) optional(@Req() { player }) {
    return { player };
  }

  @Get('serialized')
  @UseInterceptors(ClassSerializerInterceptor)
  serialized(@CurrentPlayer() player) {
    return player;
  }
}

@Controller('with')
@WithPlayer()
class WithPlayerController {
  @Get() get(@Req() request, @CurrentPlayer() player) {
    return { same: request.player === player, id: player.id };
  }
}

const controllers = [PagesController, WithPlayerController];
const idOf = async (browser) => (await browser.get('/favorites/me')).body.id;

describe.each(ADAPTERS)('the player cookie on %s', (adapter) => {
  const database = useDatabase();
  const start = (options?) => startFavorites(database, { adapter, controllers, ...options });
  let app;
  beforeAll(async () => {
    app = await start();
  });
  beforeEach(async () => {
    await database.clear();
    app.events.length = 0;
  });

  it('is set for a new visitor, and leads back to the same player', async () => {
    const browser = app.browser();
    const first = await browser.get('/favorites/me');
    expect(first.setCookies).toEqual([
      expect.stringMatching(
        /^belong_player=[\w.-]+; Max-Age=2592000; Path=\/; HttpOnly; SameSite=Lax$/,
      ),
    ]);
    const second = await browser.get('/favorites/me');
    expect(second.body).toEqual(first.body);
    expect(second.setCookies).toEqual([]);
    expect(app.events.map((event) => event.constructor)).toEqual([PlayerCreated, PlayerResolved]);
  });

  it('holds a token that is not the id, and is in no table, response, event or log', async () => {
    const browser = app.browser();
    const response = await browser.get('/favorites/me');
    const cookie = browser.cookies.get('belong_player');
    const token = cookie.split('.')[1];
    const [row] = await database.query('SELECT *, to_json(p)::text AS whole FROM belong_players p');
    expect(row.token_hash).toEqual(createHash('sha256').update(token).digest());
    expect(cookie).not.toContain(row.id);
    expect(row.whole + response.text + JSON.stringify([app.events, app.logs])).not.toContain(token);
    expect(Object.keys(response.body).sort()).toEqual([
      'claimedAt',
      'createdAt',
      'data',
      'expiresAt',
      'id',
      'lastSeenAt',
      'name',
      'updatedAt',
      'userId',
      'username',
    ]);
  });

  it('costs one statement for a new player, and one read for a returning one', async () => {
    const browser = app.browser();
    expect(await app.statementsOf(() => browser.get('/twice'))).toEqual([
      expect.stringMatching(/^INSERT/),
    ]);
    expect(await app.statementsOf(() => browser.get('/twice'))).toEqual([
      expect.stringMatching(/^SELECT/),
    ]);
    expect(await app.statementsOf(() => browser.get('/with'))).toHaveLength(1);
  });

  it('costs nothing on a route that asks for nothing', async () => {
    const guest = app.browser();
    await idOf(guest);
    for (const browser of [guest, app.browser(), app.browser(1)]) {
      const visit = async () =>
        expect((await browser.get('/favorites/plain')).setCookies).toEqual([]);
      expect(await app.statementsOf(visit)).toEqual([]);
    }
  });

  it('is not made by 1,000 cookieless reads, or by HEAD, OPTIONS and 404', async () => {
    const browser = app.browser();
    const statements = await app.statementsOf(async () => {
      for (let round = 0; round < 50; round++) {
        for (const names of await Promise.all(times(20, () => namesOf(browser))))
          expect(names).toEqual([]);
      }
      expect((await browser.send('HEAD', '/favorites/me')).status).toBe(200);
      expect((await browser.send('HEAD', '/with')).status).toBe(200);
      await browser.send('OPTIONS', '/favorites/me');
      expect(
        (await during(browser, () => app.get(PlayerService).currentOrCreate(), 'OPTIONS')).status,
      ).toBe(200);
      expect((await browser.get('/nowhere')).status).toBe(404);
      expect((await browser.get('/favorites/peek')).body).toEqual({ player: null });
      expect((await browser.get('/optional')).body).toEqual({ player: null });
    });
    expect(statements).toEqual([]);
    expect(browser.cookies.size).toBe(0);
  });

  it('is put on the request by @WithPlayer()', async () => {
    const browser = app.browser();
    expect((await browser.get('/with')).body).toEqual({ same: true, id: await idOf(browser) });
  });

  it('makes one player of ten first writes after a reservation', async () => {
    const browser = app.browser();
    const reserve = () => during(browser, () => app.get(PlayerService).reserve());
    expect(await app.statementsOf(reserve)).toEqual([]);
    expect((await reserve()).setCookies).toEqual([]);
    await Promise.all(times(10, (n) => browser.post('/favorites', { itemName: `item ${n}` })));
    expect(await database.count('belong_players')).toBe(1);
    expect(await namesOf(browser)).toHaveLength(10);
    expect(app.eventsOf(PlayerCreated)).toHaveLength(1);
    expect((await reserve()).setCookies).toEqual([]);
  });

  it('is reserved anew when its player is gone', async () => {
    const browser = app.browser();
    await idOf(browser);
    await database.clear();
    await during(browser, () => app.get(PlayerService).reserve());
    expect(new Set(await Promise.all(times(5, () => idOf(browser)))).size).toBe(1);
  });

  it('makes the response private when it is issued or renewed, and only then', async () => {
    const browser = app.browser();
    const caching = async () => {
      const { headers } = await browser.get('/cached');
      return [headers.get('cache-control'), headers.get('cdn-cache-control')];
    };
    expect(await caching()).toEqual(['private, no-store', null]);
    expect(await caching()).toEqual(['public, max-age=600', 'max-age=600']);
    await database.query(`UPDATE belong_players SET last_seen_at = now() - interval '1 hour'`);
    expect(await caching()).toEqual(['private, no-store', null]);
  });

  it('is replaced, with no lookup, when it is broken or forged', async () => {
    const owner = app.browser();
    const id = await idOf(owner);
    const real = owner.cookies.get('belong_player');
    const [version, token, signature] = real.split('.');
    const forged = [
      `${version}.${'A'.repeat(43)}.${signature}`,
      `${version}.${token}.${'A'.repeat(43)}`,
      `${version}.${token}.9999999999.${signature}`,
    ];
    for (const value of ['%', '', '"', id, `${real}A`, 'x'.repeat(4000), ...forged]) {
      const browser = app.browser();
      browser.cookies.set('belong_player', value);
      expect(await app.statementsOf(() => browser.get('/favorites/peek'))).toEqual([]);
      const response = await browser.get('/favorites/me');
      expect([response.status, response.setCookies.length]).toEqual([200, 1]);
      expect(response.body.id).not.toBe(id);
    }
  });

  it('is found behind a stale cookie of the same name', async () => {
    const browser = app.browser();
    const id = await idOf(browser);
    const cookie = `belong_player=old; my_belong_player=1; belong_player=${browser.cookies.get('belong_player')}`;
    expect((await app.browser().get('/favorites/me', { cookie })).body.id).toBe(id);
  });

  it('is replaced when its player has expired or is unknown', async () => {
    const browser = app.browser();
    const first = await idOf(browser);
    await database.query(`UPDATE belong_players SET expires_at = now()`);
    const second = await idOf(browser);
    expect(app.eventsOf(PlayerExpired).map((event) => event.player.id)).toEqual([first]);
    expect(await idOf(browser)).toBe(second);
    await database.clear();
    expect(new Set([first, second, await idOf(browser)]).size).toBe(3);
  });

  it.each(['/stream', '/manual', '/fails'])('arrives with the response of %s', async (path) => {
    expect((await app.browser().get(path)).setCookies).toHaveLength(1);
  });

  it.each([false, true])("arrives beside the app's own (cookie plugin: %s)", async (plugin) => {
    const setup = (nest) =>
      plugin && (adapter === 'fastify' ? nest.register(fastifyCookie) : nest.use(cookieParser()));
    const other = await start({ setup });
    const { setCookies } = await during(other.browser(), async (_request, response) => {
      await other.get(PlayerService).currentOrCreate();
      if (!plugin) response.header('set-cookie', 'theme=dark; Max-Age=60');
      else response.cookie('theme', 'dark', { maxAge: adapter === 'fastify' ? 60 : 60_000 });
    });
    expect(setCookies).toEqual([
      expect.stringMatching(/^theme=dark; Max-Age=60\b/),
      expect.stringMatching(/^belong_player=.*Max-Age=2592000/),
    ]);
  });

  it('is cleared by forget(), and a copy of it no longer works', async () => {
    const browser = app.browser();
    const id = await idOf(browser);
    const copy = browser.copy();
    const players = app.get(PlayerService);
    const { result } = await during(browser, () => players.forget().then(() => players.current()));
    expect(result).toBeNull();
    expect(browser.cookies.size).toBe(0);
    expect(await idOf(copy)).not.toBe(id);
  });

  it('takes its attributes from the options', async () => {
    const cookie = {
      name: 'guest',
      path: '/favorites',
      domain: 'shop.example',
      secure: true,
      httpOnly: false,
      sameSite: 'strict',
      lifetime: '1h',
    };
    const other = await start({ player: { cookie } });
    expect((await other.browser().get('/favorites/me')).setCookies[0]).toMatch(
      /^guest=.*; Max-Age=3600; Domain=shop.example; Path=\/favorites; Secure; SameSite=Strict$/,
    );
  });

  it("follows the app's proxy settings for Secure and the stored address", async () => {
    const proxied = { 'x-forwarded-proto': 'https', 'x-forwarded-for': '203.0.113.9' };
    const visit = async (options) => {
      const other = await start(options);
      const response = await other.browser().get('/serialized', proxied);
      const { ipAddress } = await other.get(PlayerService).findById(response.body.id);
      expect(response.body).not.toHaveProperty('ipAddress');
      return [response.setCookies[0].includes('Secure'), ipAddress];
    };
    const trust = {
      fastify: { trustProxy: true },
      setup: (nest) => adapter === 'express' && nest.set('trust proxy', true),
    };
    expect(await visit({ player: { storeIp: true }, ...trust })).toEqual([true, '203.0.113.9']);
    expect(await visit({ player: { storeIp: true } })).toEqual([false, '127.0.0.1']);
    expect(await visit(trust)).toEqual([true, null]);
  });

  it('works on a second replica with no set-up, and under a global prefix', async () => {
    const browser = app.browser();
    const id = await idOf(browser);
    browser.baseUrl = `${(await start({ setup: (nest) => nest.setGlobalPrefix('v1') })).url}/v1`;
    expect(await idOf(browser)).toBe(id);
  });

  it('survives a rotation of secrets, and dies with the last key that signed it', async () => {
    const [old, fresh] = ['o'.repeat(32), 'f'.repeat(32)];
    const urlWith = async (...secrets) =>
      (await start({ imports: [BelongModule.forRoot({ secrets })] })).url;
    const browser = Object.assign(app.browser(), { baseUrl: await urlWith(old) });
    const id = await idOf(browser);
    const absent = browser.copy();
    browser.baseUrl = await urlWith(fresh, old);
    expect(await idOf(browser)).toBe(id);
    browser.baseUrl = absent.baseUrl = await urlWith(fresh);
    expect(await idOf(browser)).toBe(id);
    expect(await idOf(absent)).not.toBe(id);
  });

  it('is refused to a request that canCreate vetoes, while a known guest passes', async () => {
    const other = await start({
      player: { canCreate: async (request) => !request.headers['x-bot'] },
    });
    const browser = other.browser();
    expect(await browser.get('/favorites/me', { 'x-bot': '1' })).toMatchObject({
      status: 403,
      body: { code: 'PLAYER_REFUSED' },
      setCookies: [],
    });
    expect(await database.count('belong_players')).toBe(0);
    await idOf(browser);
    expect((await browser.get('/favorites/me', { 'x-bot': '1' })).status).toBe(200);
  });

  it('gives each of many requests at once its own player, and an object of its own', async () => {
    const browsers = times(20, () => app.browser());
    const ids = await Promise.all(browsers.map(idOf));
    expect(new Set(ids).size).toBe(20);
    const seen = new Set();
    const look = async () => {
      const player = await app.get(PlayerService).current();
      seen.add(player).add(player.data);
      return player.id;
    };
    const results = await Promise.all(
      [...browsers, ...browsers].map((browser) => during(browser, look)),
    );
    expect(results.map(({ result }) => result)).toEqual([...ids, ...ids]);
    expect(seen.size).toBe(80);
  });
});
