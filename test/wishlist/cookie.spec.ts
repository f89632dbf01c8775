import { describe, expect, it } from '@jest/globals';
import { BelongModule, Wishlist, WishlistModule } from 'nest-belong';
import { code, product, SHOP } from '../saveable/shop.js';
import { ActionsController, ADAPTERS, during, startApp, useDatabase } from '../support/index.js';
import { useWishlist } from './wishlist-app.js';

describe.each(ADAPTERS)('the cookie driver on %s', (adapter) => {
  const database = useDatabase();
  const cookie = { name: 'wants', domain: 'shop.example', lifetime: '2d' };
  const site = useWishlist(database, {
    adapter,
    guests: false,
    modules: ['core'],
    wishlist: { driver: 'cookie', cookie },
  });
  const add = (browser, id) => during(browser, () => site.wishlist.add(product(id)));

  it('has its own name, domain and lifetime, and needs no saves table', async () => {
    const { setCookies, headers } = await add(site.app.browser(), 1);
    expect(setCookies).toEqual([
      expect.stringMatching(/^wants=\S+; Max-Age=172800; Domain=shop.example; Path=\/; HttpOnly/),
    ]);
    expect(headers.get('cache-control')).toBe('private, no-store');
    expect(await database.count(`pg_tables WHERE tablename = 'belong_saves'`)).toBe(0);
  });

  it('takes a tampered cookie for an empty list', async () => {
    const browser = site.app.browser();
    await site.addAll(browser, [1, 2]);
    await site.as(browser, (list) => list.forScope('gifts').add(product(3)));
    const [good, ofOtherScope] = [...browser.cookies.values()] as [string, string];
    const flipped = good.slice(0, 5) + (good[5] === 'A' ? 'B' : 'A') + good.slice(6);
    for (const value of [flipped, good.slice(0, -1), ofOtherScope, '%', '', '1..', '[]']) {
      browser.cookies.set('wants', value);
      expect(await site.itemIds(browser)).toEqual([]);
    }
    await site.addAll(browser, [4]);
    expect(await site.itemIds(browser)).toEqual(['4']);
  });

  it('refuses the wish that would pass 4 KB, keeps the rest, and reuses the room of lost items', async () => {
    const browser = site.app.browser();
    let held = 0;
    const filling = await during(browser, async () => {
      for (; ; held++) await site.wishlist.add(product(held + 1));
    });
    expect(filling).toMatchObject({ status: 409, body: code('WISHLIST_FULL') });
    expect(filling.setCookies[0]!.length).toBeLessThanOrEqual(4096);
    expect(filling.setCookies[0]!.length).toBeGreaterThan(4000);
    expect(await site.itemIds(browser)).toHaveLength(held);
    expect((await add(browser, 1)).status).toBe(200);
    expect(await add(browser, held + 1)).toMatchObject({ status: 409, setCookies: [] });

    await database.query('DELETE FROM product WHERE id IN (1, 2)');
    expect((await add(browser, held + 1)).status).toBe(200);
    expect(await site.itemIds(browser)).toHaveLength(held - 1);
  });

  it('clears the cookie with the last wish', async () => {
    const browser = site.app.browser();
    await site.addAll(browser, [1]);
    await site.as(browser, (list) => list.purge());
    expect(browser.cookies.size).toBe(0);
  });

  it('says that it cannot serve a job', async () => {
    await expect(site.wishlist.all()).rejects.toMatchObject(code('NO_REQUEST'));
    await expect(site.wishlist.forUser(1).all()).rejects.toThrow(/forUser\(\) does not work/);
  });

  it('signs a cookie of an older key anew', async () => {
    const start = (...keys) =>
      startApp(database, {
        adapter,
        modules: ['core'],
        entities: SHOP,
        controllers: [ActionsController],
        imports: [
          BelongModule.forRoot({ secrets: keys.map((key) => key.repeat(32)) }),
          WishlistModule.forRoot({ driver: 'cookie' }),
        ],
      });
    const first = await start('a');
    const browser = first.browser();
    await during(browser, () => first.get(Wishlist).add(product(1)));
    for (const app of [await start('b', 'a'), await start('b')]) {
      browser.baseUrl = app.url;
      expect((await during(browser, () => app.get(Wishlist).count())).result).toBe(1);
    }
  });
});
