import { beforeEach, describe, expect, it } from '@jest/globals';
import { Controller, Get, Req, Res } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { TypeOrmModule } from '@nestjs/typeorm';
import { BelongModule, belongEntities, ref, Wishlist, WishlistModule } from 'nest-belong';
import { BelongTestingModule, TestVisitors } from 'nest-belong/testing';
import supertest from 'supertest';
import { code, product, SHOP, stock } from '../saveable/shop.js';
import { startFavorites } from '../support/favorites.js';
import { ADAPTERS, useDatabase } from '../support/index.js';

const database = useDatabase();
beforeEach(() => database.reset());

@Controller()
class SessionController {
  @Get('seen') seen(@Req() request) {
    return { seen: request.seenByGuard ?? null };
  }
  @Get('theme') theme(@Res({ passthrough: true }) response) {
    response.header('set-cookie', 'theme=dark%20blue');
  }
}

const recordingGuard = {
  canActivate(context) {
    const request = context.switchToHttp().getRequest();
    request.seenByGuard = request.user;
    return true;
  },
};

describe.each(ADAPTERS)('visitors over HTTP on %s', (adapter) => {
  async function start() {
    const app = await startFavorites(database, {
      adapter,
      auth: false,
      imports: [BelongTestingModule.forRoot()],
      controllers: [SessionController],
      providers: [{ provide: APP_GUARD, useValue: recordingGuard }],
    });
    const get = async (visitor, path) =>
      (await supertest(app.url).get(path).set(visitor.headers)).body;
    const add = (visitor, itemName) =>
      supertest(app.url).post('/favorites').set(visitor.headers).send({ itemName }).expect(201);
    const names = async (visitor) => (await get(visitor, '/favorites')).map((row) => row.itemName);
    return { visitors: app.get(TestVisitors), get, add, names };
  }

  it('act as a guest, then as a user who claims, then as nobody', async () => {
    const { visitors, get, add, names } = await start();
    const visitor = await visitors.guest();
    expect(await visitor.actor()).toEqual(ref('player', (await get(visitor, '/favorites/me')).id));
    await add(visitor, 'mug');
    await add(visitors.user(1), 'cup');
    expect(await names(await visitors.guest())).toEqual([]);
    expect(await names(visitor.signIn(1))).toEqual(['cup', 'mug']);
    expect(await names(visitor.signOut())).toEqual([]);
  });

  it("keep the suite's cookies and the app's", async () => {
    const { visitors, get, add, names } = await start();
    const visitor = visitors.anonymous();
    expect(await visitor.actor()).toBeNull();
    await add(visitor, 'mug');
    await get(visitor, '/theme');
    expect(await names(visitor)).toEqual(['mug']);
    expect(visitor.cookies.get('theme')).toBe('dark%20blue');
  });

  it("are signed in before the app's global guards run, and only by a header that was handed out", async () => {
    const { visitors, get } = await start();
    const user = { sub: 'abc', role: 'admin' };
    expect(await get(visitors.user(user), '/seen')).toEqual({ seen: user });
    expect(await get(visitors.user(7), '/seen')).toEqual({ seen: { id: 7 } });
    expect(await get(visitors.user(ref('user', 7)), '/seen')).toEqual({ seen: { id: '7' } });
    const [header] = Object.keys(visitors.user(1).headers);
    expect(await get({ headers: { [header!]: '1' } }, '/seen')).toEqual({ seen: null });
  });

  it("refuse undefined, null and '' as a user", async () => {
    const { visitors } = await start();
    for (const bad of [undefined, null, ''])
      expect(() => visitors.user(bad)).toThrow(/cannot be the id/);
  });
});

describe('visitors who call providers, with no HTTP server', () => {
  async function start(...imports) {
    const entities = [...belongEntities('wishlist'), ...SHOP];
    const app = await Test.createTestingModule({
      imports: [
        TypeOrmModule.forRoot({ type: 'postgres', url: database.url, entities, synchronize: true }),
        WishlistModule.forRoot({ driver: 'upgrade', migrateOnLogin: true }),
        ...imports,
      ],
    }).compile();
    database.opened.push(await app.init());
    await stock(database);
    return { visitors: app.get(TestVisitors), wishlist: app.get(Wishlist) };
  }

  it('keep their cookies between calls, also after an error, and apart from each other', async () => {
    const { visitors, wishlist } = await start(BelongTestingModule.forRoot());
    const [first, second] = [visitors.anonymous(), visitors.anonymous()];
    await Promise.all([first, second].map((one, n) => one.run(() => wishlist.add(product(n + 1)))));
    const failing = first.run(async () => {
      await wishlist.add(product(3));
      await wishlist.add(product(5000));
    });
    await expect(failing).rejects.toMatchObject(code('NOT_FOUND'));
    expect((await first.signIn(1).run(() => wishlist.all())).items()).toMatchObject([
      { id: 1 },
      { id: 3 },
    ]);
    expect(first.cookies.size).toBe(0);
    expect(await second.run(() => wishlist.count())).toBe(1);
    await expect(wishlist.count()).rejects.toMatchObject(code('NO_REQUEST'));
    await expect(visitors.guest()).rejects.toThrow(/needs PlayerModule/);
  });

  it('are signed in wherever the app looks for its user', async () => {
    const { visitors } = await start(
      BelongModule.forRoot({ user: { resolve: (request) => request['session']?.account } }),
      BelongTestingModule.forRoot({
        signIn: (request, account) => Object.assign(request, { session: { account } }),
      }),
    );
    expect(await visitors.user(5).actor()).toEqual(ref('user', 5));
  });
});
