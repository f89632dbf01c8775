import { describe, expect, it } from '@jest/globals';
import { HoldingsService, ItemSaved, ItemUnsaved, ref, Save, SaveMoved } from 'nest-belong';
import { times, useDatabase } from '../support/index.js';
import { Article, article, code, one, Product, product, team, two, useShop } from './shop.js';

const database = useDatabase();
const shop = useShop(database);

describe('saving', () => {
  it('is true when new, and false without a change when already there', async () => {
    const { saves } = shop;
    expect(await saves.save(one, product(1), { metadata: { note: 'first' } })).toBe(true);
    expect(await saves.save(one, product(1), { metadata: { note: 'second' } })).toBe(false);
    const record = await saves.find(one, product(1));
    expect(record).toBeInstanceOf(Save);
    expect(record).toMatchObject({
      saverType: 'user',
      saverId: '1',
      scope: 'default',
      itemType: 'product',
      itemId: '1',
      collectionId: null,
      position: '1',
      metadata: { note: 'first' },
    });
  });

  it('takes an instance, and any spelling of its id, for the same item', async () => {
    const row = await shop.app.dataSource.manager.findOneByOrFail(Product, { id: 7 });
    await shop.saves.save(one, row);
    expect(await shop.saves.save(one, product(' 007 '))).toBe(false);
  });

  it('keeps savers, scopes and types with the same id apart', async () => {
    const { saves } = shop;
    await saves.save(one, product(1));
    expect(await saves.has(one, product(1))).toBe(true);
    expect(await saves.has(two, product(1))).toBe(false);
    expect(await saves.has(one, article('1'))).toBe(false);
    expect(await saves.has(one, product(1), { scope: 'later' })).toBe(false);
    expect(await saves.save(one, product(1), { scope: ' later ' })).toBe(true);
    expect(await saves.unsave(one, product(1))).toBe(true);
    expect(await saves.unsave(one, product(1))).toBe(false);
    expect(await saves.has(one, product(1), { scope: 'later' })).toBe(true);
  });

  it('toggles, and gives the new state', async () => {
    expect(await shop.saves.toggle(team, product(1), { metadata: { by: 1 } })).toBe(true);
    expect((await shop.saves.find(team, product(1)))?.metadata).toEqual({ by: 1 });
    expect(await shop.saves.toggle(team, product(1))).toBe(false);
    expect(await shop.saves.find(team, product(1))).toBeNull();
  });

  it.each(['save', 'toggle'])('refuses to %s for a missing item or saver', async (method) => {
    const call = (saver, item) => shop.saves[method](saver, item);
    await expect(call(one, product(5000))).rejects.toMatchObject(code('NOT_FOUND'));
    await expect(call(ref('user', 9), product(1))).rejects.toMatchObject(code('NOT_FOUND'));
    await expect(call(one, ref('prodcut', 1))).rejects.toMatchObject(code('INVALID_REF'));
    expect(await database.count('belong_saves')).toBe(0);
  });

  it('has one save per saver, scope and item by a constraint', async () => {
    await shop.saves.save(one, product(1));
    const again = `INSERT INTO belong_saves (id, saver_type, saver_id, item_type, item_id)
      VALUES (gen_random_uuid(), 'user', '1', 'product', '1')`;
    await expect(database.query(again)).rejects.toMatchObject({ constraint: 'belong_saves_key' });
  });

  it('answers many calls of has() with one statement', async () => {
    await shop.saveAll(one, [2, 3]);
    let answers;
    const statements = await shop.app.statementsOf(async () => {
      answers = await Promise.all(times(4, (n) => shop.saves.has(one, product(n + 1))));
    });
    expect(answers).toEqual([false, true, true, false]);
    expect(statements).toHaveLength(1);
  });

  it('makes one save and one event of 50 racing saves of one item', async () => {
    const results = await Promise.all(times(50, () => shop.saves.save(one, product(1))));
    expect(results.filter(Boolean)).toHaveLength(1);
    expect(await database.count('belong_saves')).toBe(1);
    expect(shop.app.eventsOf(ItemSaved)).toHaveLength(1);
  });

  it('gives 50 racing saves of different items 50 positions', async () => {
    await Promise.all(times(50, (n) => shop.saves.save(one, product(n + 1))));
    const { items } = await shop.saves.list(one);
    expect(items.map((save) => save.position)).toEqual(times(50, (n) => String(n + 1)));
  });

  it('alternates under racing toggles', async () => {
    const states = await Promise.all(times(20, () => shop.saves.toggle(one, product(1))));
    expect(states.filter(Boolean)).toHaveLength(10);
    expect(await shop.saves.has(one, product(1))).toBe(false);
  });
});

describe('metadata', () => {
  const update = async (changes, options?) =>
    (await shop.saves.updateMetadata(one, product(1), changes, options)).metadata;

  it('is merged at the top level, loses a key, or is replaced', async () => {
    await shop.saves.save(one, product(1), { metadata: { a: { x: 1 }, b: 1 } });
    expect(await update({ a: { y: 2 }, c: null })).toEqual({ a: { y: 2 }, b: 1, c: null });
    expect(await update({ d: "'; --" }, { remove: ['a', 'c'] })).toEqual({ b: 1, d: "'; --" });
    expect(await update({ e: 1 }, { replace: true })).toEqual({ e: 1 });
  });

  it('loses no key to racing updates', async () => {
    await shop.saves.save(one, product(1));
    await Promise.all(times(20, (n) => update({ [`key${n}`]: n })));
    expect(Object.keys(await update({}))).toHaveLength(20);
  });

  it('cannot grow past the limit by merging, and stays as it was', async () => {
    await shop.saves.save(one, product(1), { metadata: { a: 'x'.repeat(40_000) } });
    await expect(update({ b: 'x'.repeat(40_000) })).rejects.toMatchObject(code('LIMIT_EXCEEDED'));
    expect(Object.keys(await update({}))).toEqual(['a']);
  });

  it.each([
    [[1], {}],
    [{ a: '\0' }, {}],
    [{}, { remove: 'a' }],
    [{}, { remove: ['\0'] }],
    [{}, { replace: 'false' }],
  ])('refuses %j with %j', async (changes, options) => {
    await shop.saves.save(one, product(1));
    await expect(update(changes, options)).rejects.toMatchObject(code('INVALID_INPUT'));
  });

  it('cannot be set on what is not saved', async () => {
    await expect(update({ a: 1 })).rejects.toMatchObject(code('NOT_FOUND'));
  });
});

describe("a saver's lists", () => {
  it('loads mixed items in order with one query per type', async () => {
    for (const item of [product(2), article('a'), product(1), article('1')]) {
      await shop.saves.save(one, item);
    }
    let page;
    const statements = await shop.app.statementsOf(async () => (page = await shop.saves.list(one)));
    expect(page.items.map(({ item }) => item.name ?? item.slug)).toEqual([
      'Product 2',
      'a',
      'Product 1',
      '1',
    ]);
    expect(page.items[0].item).toBeInstanceOf(Product);
    expect(statements.filter((text) => !text.includes('belong_saves'))).toHaveLength(2);
  });

  it('filters, counts and groups by type and by collection', async () => {
    const { saves } = shop;
    const collection = await shop.collections.create(one, { name: 'Gifts' });
    await shop.saveAll(one, [1, 2]);
    await shop.saveAll(one, [3], { collection });
    await saves.save(one, article('a'));
    await saves.save(two, article('b'));
    expect(await shop.ids(one, { collection })).toEqual(['3']);
    expect(await shop.ids(one, { collection: null })).toEqual(['1', '2', 'a']);
    expect(await shop.ids(one, { collection: null, type: 'product' })).toEqual(['1', '2']);
    expect(await saves.count(one)).toBe(4);
    expect(await saves.count(one, { type: Article })).toBe(1);
    expect(await saves.count(one, { type: [Article, Product], collection: null })).toBe(3);
    expect(await saves.itemsByType(one, { collection: null })).toMatchObject({
      groups: { product: [{ id: 1 }, { id: 2 }], article: [{ slug: 'a' }] },
      nextCursor: null,
    });
  });

  it('shows each of 250 saves made in one transaction once, two at a time', async () => {
    const ids = times(250, (n) => String(n + 1));
    await shop.app.dataSource.transaction((manager) => shop.saveAll(one, ids, { manager }));
    const seen: string[] = [];
    let cursor;
    do {
      const page = await shop.saves.list(one, { limit: 2, cursor });
      seen.push(...page.items.map((save) => save.itemId));
      cursor = page.nextCursor;
    } while (cursor);
    expect(seen).toEqual(ids);
    await expect(shop.saves.list(one, { cursor: 'x' })).rejects.toMatchObject(
      code('INVALID_CURSOR'),
    );
  });

  it('drops soft-deleted and deleted items at once, and brings a restored one back', async () => {
    const { saves, collections } = shop;
    const collection = await collections.create(one, { name: 'Gifts' });
    await shop.saveAll(one, [1, 2, 3], { collection });
    await shop.app.dataSource.manager.softDelete(Product, 1);
    await database.query('DELETE FROM product WHERE id = 2');
    expect(await saves.list(one, { limit: 1 })).toMatchObject({
      items: [{ itemId: '3' }],
      nextCursor: null,
    });
    expect(await saves.count(one)).toBe(1);
    expect(await saves.has(one, product(1))).toBe(false);
    expect(await saves.timesSaved(product(1))).toBe(0);
    expect(await collections.tree(one)).toMatchObject([{ saveCount: 1 }]);

    expect(await shop.app.get(HoldingsService).sweep()).toEqual({ rows: 1 });
    await shop.app.dataSource.manager.restore(Product, 1);
    expect(await shop.ids(one)).toEqual(['1', '3']);
    expect(await database.count('belong_saves')).toBe(2);
  });

  it('leaves out saves of a type that the app no longer has', async () => {
    await shop.saveAll(one, [1, 2]);
    await database.query(`UPDATE belong_saves SET item_type = 'video' WHERE item_id = '1'`);
    expect([await shop.ids(one), await shop.saves.count(one)]).toEqual([['2'], 1]);
  });
});

describe('events', () => {
  it('tell of each save, move and removal, and of nothing that changed nothing', async () => {
    const collection = await shop.collections.create(one, { name: 'Gifts' });
    await shop.saveAll(one, [1, 1]);
    await shop.saves.move(one, product(1), collection);
    await shop.saves.unsave(one, product(1));
    await shop.saves.unsave(one, product(1));
    const about = { saver: one, item: { type: 'product', id: '1' } };
    expect(shop.app.events.map((event) => event.constructor)).toEqual([
      ItemSaved,
      SaveMoved,
      ItemUnsaved,
    ]);
    expect(shop.app.events).toMatchObject([
      about,
      { ...about, fromCollectionId: null, save: { collectionId: collection.id } },
      about,
    ]);
  });

  it("are not sent when the app's transaction rolls back", async () => {
    const failing = shop.app.dataSource.transaction(async (manager) => {
      await shop.saves.save(one, product(1), { manager });
      expect(await shop.saves.has(one, product(1), { manager })).toBe(true);
      throw new Error('undo');
    });
    await expect(failing).rejects.toThrow('undo');
    expect([shop.app.events, await shop.ids(one)]).toEqual([[], []]);
  });
});
