import { describe, expect, it } from '@jest/globals';
import { HoldingsService, ItemSaved, ItemUnsaved, SaveService } from 'nest-belong';
import { Article, article, code, one, Product, product } from '../saveable/shop.js';
import { times, useDatabase } from '../support/index.js';
import { useWishlist } from './wishlist-app.js';

describe.each(['database', 'memory'])('the %s driver with PlayerModule', (driver) => {
  const site = useWishlist(useDatabase(), { wishlist: { driver } });

  it("gives a guest's wishes to the user at sign-in, with their ids, until the user is erased", async () => {
    const own = await site.wishlist.forUser(1).add(product(2));
    const browser = site.app.browser();
    const [first] = await site.addAll(browser, [1, 2]);
    browser.user = 1;
    expect((await site.as(browser, (list) => list.all())).ids()).toEqual([own.id, first]);
    await site.app.get(HoldingsService).erase(one);
    expect(await site.wishlist.forUser(one).isEmpty()).toBe(true);
  });
});

describe('without PlayerModule', () => {
  describe('the database driver', () => {
    const site = useWishlist(useDatabase(), { guests: false, modules: ['wishlist'] });

    it('is empty for a visitor who is signed out, and takes no wish from them', async () => {
      expect(await site.itemIds(site.app.browser())).toEqual([]);
      await expect(site.addAll(site.app.browser(), [1])).rejects.toMatchObject(
        code('NOT_SIGNED_IN'),
      );
    });

    it('needs forUser() outside a request', async () => {
      await expect(site.wishlist.all()).rejects.toThrow(/Name the user with forUser\(\)/);
      await site.wishlist.forUser({ id: 1 }).add(product(1));
      expect(await site.itemIds(site.app.browser(1))).toEqual(['1']);
    });

    it('keeps wishes as saves in a scope of their own', async () => {
      const saves = site.app.get(SaveService);
      await saves.save(one, product(2));
      const wish = await site.wishlist.forUser(1).add(product(1));
      expect(await saves.find(one, product(1), { scope: 'wishlist' })).toMatchObject({
        id: wish.id,
      });
      expect(await site.wishlist.forUser(1).purge()).toBe(1);
      expect(await saves.count(one)).toBe(1);
      expect([ItemSaved, ItemUnsaved].map((type) => site.app.eventsOf(type).length)).toEqual([
        2, 1,
      ]);
    });

    it('makes one wish of 50 racing calls', async () => {
      const wishes = await Promise.all(times(50, () => site.wishlist.forUser(1).add(product(1))));
      expect(new Set(wishes.map((wish) => wish.id)).size).toBe(1);
    });

    it('answers has() for a page of items with two statements', async () => {
      const list = site.wishlist.forUser(1);
      for (const id of [1, 2, 3]) await list.add(product(id));
      const ask = () => Promise.all(times(20, (n) => list.has(product(n + 1))));
      expect(await site.app.statementsOf(ask)).toHaveLength(2);
    });
  });

  describe('the memory driver', () => {
    const wishlist = { driver: 'memory', entities: [Product] };
    const site = useWishlist(useDatabase(), { guests: false, modules: ['core'], wishlist });

    it('needs no saves table, works outside a request, and holds wishes to `entities`', async () => {
      await site.wishlist.add(product(1));
      expect(await site.itemIds(site.app.browser())).toEqual(['1']);
      expect(await site.itemIds(site.app.browser(1))).toEqual([]);
      await expect(site.wishlist.add(article('a'))).rejects.toMatchObject(code('NOT_SAVEABLE'));
    });
  });
});

describe('load()', () => {
  const site = useWishlist(useDatabase());
  const mixed = async () => {
    const list = site.wishlist.forUser(1);
    for (const item of [product(1), article('a'), product(2)]) await list.add(item);
    return list.all();
  };

  it('takes a list for one type, in one query', async () => {
    const products = (await mixed()).ofType(Product);
    const load = () => products.load(['reviews.author', 'reviews']);
    expect(await site.app.statementsOf(load)).toHaveLength(1);
    expect(products.items().map((item) => item.reviews.length)).toEqual([2, 2]);
    expect(products[0]!.item.reviews[0].author.id).toBeGreaterThan(0);
  });

  it('takes a map per type, by name or by class, and keeps what was loaded before', async () => {
    const all = await mixed();
    await all.load({ product: ['reviews'], article: [] });
    await all.load(
      new Map<typeof Article | typeof Product, string[]>([
        [Article, ['author']],
        [Product, []],
      ]),
    );
    expect(all.items()).toMatchObject([{ reviews: [{}, {}] }, { author: { id: 1 } }, { id: 2 }]);
  });

  it('refuses a bare list over mixed types, and a relation that there is not', async () => {
    const all = await mixed();
    await expect(all.load(['reviews'])).rejects.toMatchObject(code('WISHLIST_MIXED_TYPES'));
    await expect(all.load({ product: ['reviews.x'] })).rejects.toThrow(/no relation "reviews.x"/);
    await expect(all.load({ prodcut: ['reviews'] })).rejects.toMatchObject(code('INVALID_REF'));
    await expect(all.load('reviews' as never)).rejects.toMatchObject(code('INVALID_INPUT'));
  });
});
