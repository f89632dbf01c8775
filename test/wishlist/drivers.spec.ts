import { beforeEach, describe, expect, it } from '@jest/globals';
import { Inject, Injectable, Module } from '@nestjs/common';
import { Wish, WishlistTouched } from 'nest-belong';
import { Article, article, code, Product, product } from '../saveable/shop.js';
import { times, useDatabase } from '../support/index.js';
import { useWishlist } from './wishlist-app.js';

@Module({ providers: [{ provide: 'lists', useValue: new Map() }], exports: ['lists'] })
class ListsModule {}

@Injectable()
class OwnDriver {
  constructor(@Inject('lists') private readonly lists) {}

  async all(context) {
    return [...this.list(await context.holder(), context).values()];
  }
  async add(wish, context) {
    const list = this.list(await context.holderOrCreate(), context);
    const existing = [...list.values()].find(
      ({ item }) => item.type === wish.item.type && item.id === wish.item.id,
    );
    return existing ?? list.set(wish.id, wish).get(wish.id);
  }
  async remove(ids, context) {
    const list = this.list(await context.holder(), context);
    return ids.filter((id) => list.delete(id)).length;
  }
  private list(holder, { scope }) {
    const key = JSON.stringify([holder, scope]);
    return this.lists.get(key) ?? this.lists.set(key, new Map()).get(key);
  }
}

describe.each([
  ['memory', 'express', { driver: 'memory' }, false],
  ['cookie', 'express', { driver: 'cookie' }, false],
  ['cookie', 'fastify', { driver: 'cookie' }, false],
  ['database, for a guest,', 'fastify', undefined, false],
  ['database, for a user,', 'express', { driver: 'database' }, true],
  ['upgrade, signed out,', 'express', { driver: 'upgrade' }, false],
  ['upgrade, signed in,', 'fastify', { driver: 'upgrade' }, true],
  ["app's own", 'express', { driver: OwnDriver, imports: [ListsModule] }, false],
])('the %s driver on %s', (_name, adapter, wishlist, signedIn) => {
  const database = useDatabase();
  const site = useWishlist(database, { adapter, wishlist });
  let browser, stranger;
  const run = (action) => site.as(browser, action);
  beforeEach(() => {
    [browser, stranger] = [1, 2].map((id) => site.app.browser(signedIn ? id : undefined));
  });

  it('starts empty, and a read writes no row and no cookie', async () => {
    const answers = await run(async (list) => [
      [...(await list.all())],
      await list.count(),
      await list.isEmpty(),
      await list.isNotEmpty(),
      await list.has(product(1)),
      await list.remove(product(1)),
      await list.purge(),
    ]);
    expect(answers).toEqual([[], 0, true, false, false, false, 0]);
    expect(browser.cookies.size).toBe(0);
    expect(await database.count('belong_players')).toBe(0);
    expect(site.app.events).toEqual([]);
  });

  it('gives a wish a stable UUID, and gives the same wish for the same item', async () => {
    const wish = await run((list) => list.add(product(1)));
    expect(wish).toBeInstanceOf(Wish);
    expect(wish.id).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[\da-f]{4}-[\da-f]{12}$/);
    expect(wish).toMatchObject({ ref: { type: 'product', id: '1' }, item: { name: 'Product 1' } });
    expect(await run((list) => list.add(wish.item))).toEqual(wish);
    expect(await run((list) => list.find(product(1)))).toEqual(wish);
    expect(await run((list) => list.find(` ${wish.id.toUpperCase()} `))).toEqual(wish);
    expect(await run((list) => list.find('no-uuid'))).toBeNull();
    expect(await run((list) => list.has(article('1')))).toBe(false);
    expect(await run((list) => list.isNotEmpty())).toBe(true);
  });

  it('keeps the order, and has helpers for ids, items and types', async () => {
    const ids = await site.addAll(browser, [3]);
    ids.push(
      (await run((list) => list.add(article('a')))).id,
      ...(await site.addAll(browser, [1])),
    );
    const all = await run((list) => list.all());
    expect(all.ids()).toEqual(ids);
    expect(all.items()).toMatchObject([{ id: 3 }, { slug: 'a' }, { id: 1 }]);
    expect(all.ofType(Product).ids()).toEqual([ids[0], ids[2]]);
    expect(Object.keys(all.groupByType())).toEqual(['product', 'article']);
    expect(all.groupByType().article.items()[0]).toBeInstanceOf(Article);
    expect(JSON.parse(JSON.stringify(all))).toHaveLength(3);
  });

  it('removes by item, wish and id, and purges', async () => {
    const [, , third] = await site.addAll(browser, [1, 2, 3, 4, 5]);
    await run((list) => list.add(article('a')));
    const answers = await run(async (list) => [
      await list.remove(product(1)),
      await list.remove(await list.find(product(2))),
      await list.remove(third),
      await list.remove(third),
      await list.purge({ type: Article }),
    ]);
    expect(answers).toEqual([true, true, true, false, 1]);
    expect(await site.itemIds(browser)).toEqual(['4', '5']);
    expect(await run((list) => list.purge())).toBe(2);
    expect(await site.itemIds(browser)).toEqual([]);
  });

  it('sends the new count for each change, and for nothing else', async () => {
    await site.addAll(browser, [1, 2, 2, 3]);
    await run((list) => list.remove(product(1)));
    await run((list) => list.remove(product(1)));
    await run((list) => list.purge());
    const events = site.app.eventsOf(WishlistTouched) as WishlistTouched[];
    expect(events.map((event) => event.count)).toEqual([1, 2, 3, 2, 0]);
    expect(events[0]!.scope).toBe('wishlist');
  });

  it('loses and doubles nothing when calls run side by side', async () => {
    const wishes = await run((list) =>
      Promise.all(times(12, (n) => list.add(product(1 + (n % 4))))),
    );
    expect(new Set(wishes.map((wish) => wish.id)).size).toBe(4);
    expect((await site.itemIds(browser)).sort()).toEqual(['1', '2', '3', '4']);
  });

  it('keeps visitors and scopes apart', async () => {
    const [id] = await site.addAll(browser, [1]);
    await site.addAll(stranger, [2]);
    await run((list) => list.forScope('gifts').add(product(3)));
    expect(await site.as(stranger, (list) => list.remove(id))).toBe(false);
    expect(await run((list) => list.forScope('gifts').has(id))).toBe(false);
    expect(await run((list) => list.forScope('gifts').purge())).toBe(1);
    expect([await site.itemIds(browser), await site.itemIds(stranger)]).toEqual([['1'], ['2']]);
  });

  it("resolves @WishParam in the visitor's own list alone", async () => {
    const [id] = await site.addAll(browser, [1]);
    await site.addAll(stranger, [1]);
    expect((await browser.get(`/wishes/${id}`)).body).toMatchObject({ id, item: { id: 1 } });
    for (const path of [id, 'no-uuid', '%20']) {
      const response = await stranger.get(`/wishes/${path}`);
      expect(response).toMatchObject({ status: 404, body: code('NOT_FOUND') });
    }
  });

  it('drops soft-deleted and deleted items, and brings a restored one back', async () => {
    await site.addAll(browser, [1, 2, 3]);
    await site.app.dataSource.manager.softDelete(Product, 1);
    await database.query('DELETE FROM product WHERE id = 2');
    expect(await site.itemIds(browser)).toEqual(['3']);
    expect(await run((list) => Promise.all([list.count(), list.has(product(1))]))).toEqual([
      1,
      false,
    ]);
    await site.app.dataSource.manager.restore(Product, 1);
    expect(await site.itemIds(browser)).toEqual(['1', '3']);
  });

  it('refuses an item that does not exist, and makes no guest for it', async () => {
    await expect(site.addAll(browser, [5000])).rejects.toMatchObject(code('NOT_FOUND'));
    expect([browser.cookies.size, await database.count('belong_players')]).toEqual([0, 0]);
  });

  it("refuses undefined, null and '' as any id, before any statement", async () => {
    await site.addAll(browser, [1]);
    await run(async (list) => {
      for (const method of ['add', 'find', 'has', 'remove', 'forUser', 'forScope']) {
        for (const bad of [undefined, null, '']) {
          for (const value of [bad, { type: 'product', id: bad }]) {
            const call = async () => list[method](value);
            const statements = await site.app.statementsOf(() =>
              expect(call()).rejects.toMatchObject({ status: 400 }),
            );
            expect(statements).toEqual([]);
          }
        }
      }
    });
    expect(await site.itemIds(browser)).toEqual(['1']);
  });
});
