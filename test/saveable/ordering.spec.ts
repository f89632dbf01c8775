import { describe, expect, it } from '@jest/globals';
import { times, useDatabase } from '../support/index.js';
import { code, one, product, two, useShop } from './shop.js';

const versions = async (database) =>
  (await database.query('SELECT id || xmin::text AS v FROM belong_saves')).map((row) => row.v);

describe.each([true, false])('with autoOrdering %s', (autoOrdering) => {
  const database = useDatabase();
  const shop = useShop(database, { saveable: { autoOrdering } });
  const put = (id, side, other) =>
    shop.saves.reorder(one, product(id), { [side]: product(other) } as never);

  it('gives positions per saver and collection, or none', async () => {
    const collection = await shop.collections.create(one, { name: 'Gifts' });
    await shop.saveAll(one, [3, 1]);
    await shop.saveAll(one, [2], { collection });
    await shop.saveAll(two, [1]);
    const rows = await database.query('SELECT position FROM belong_saves ORDER BY created_at');
    expect(rows.map((row) => row.position).join()).toBe(autoOrdering ? '1,2,1,1' : '0,0,0,0');
    expect(await shop.ids(one, { collection: null })).toEqual(['3', '1']);
  });

  it('moves a save to the end of a collection, and of the unsorted saves', async () => {
    const collection = await shop.collections.create(one, { name: 'Gifts' });
    await shop.saveAll(one, [1, 2]);
    await shop.saveAll(one, [3, 4], { collection });
    await shop.saves.move(one, product(1), collection.id);
    expect(await shop.ids(one, { collection })).toEqual(
      autoOrdering ? ['3', '4', '1'] : ['1', '3', '4'],
    );
    await shop.saves.move(one, product(3), null);
    expect(await shop.ids(one, { collection: null })).toEqual(['2', '3']);
  });

  it('follows any series of reorders, with new saves last', async () => {
    const expected = ['1', '2', '3', '4', '5'];
    await shop.saveAll(one, expected);
    for (let step = 0; step < 60; step++) {
      const id = expected[(step * 7) % expected.length]!;
      const others = expected.filter((other) => other !== id);
      const at = (step * step + (step >> 2)) % others.length;
      await put(id, step % 3 ? 'after' : 'before', others[at]);
      others.splice(step % 3 ? at + 1 : at, 0, id);
      expected.splice(0, expected.length, ...others);
      if (step % 10 === 9) {
        await shop.saveAll(one, [100 + step]);
        expected.push(String(100 + step));
      }
      expect(await shop.ids(one)).toEqual(expected);
    }
  });

  it("takes a save into the other one's collection", async () => {
    const collection = await shop.collections.create(one, { name: 'Gifts' });
    await shop.saveAll(one, [1]);
    await shop.saveAll(one, [2, 3], { collection });
    await put(1, 'after', 2);
    expect(await shop.ids(one, { collection })).toEqual(['2', '1', '3']);
  });
});

describe('reorder', () => {
  const database = useDatabase();
  const shop = useShop(database);
  const reorder = (id, placement) => shop.saves.reorder(one, product(id), placement);

  it('writes one row, also the hundredth time into one gap', async () => {
    await shop.saveAll(one, [1, 2, 3, 4]);
    for (let step = 0; step < 100; step++) await reorder(2 + (step % 2), { after: product(1) });
    const before = await versions(database);
    await reorder(4, { after: product(1) });
    expect((await versions(database)).filter((v) => !before.includes(v))).toHaveLength(1);
    expect(await shop.ids(one)).toEqual(['1', '4', '3', '2']);
  });

  it('renumbers when a gap is used up', async () => {
    await shop.saveAll(one, [1, 2, 3]);
    await database.query(`UPDATE belong_saves SET position = 1 + 1e-200 WHERE item_id = '2'`);
    await reorder(3, { before: product(2) });
    const { items } = await shop.saves.list(one);
    expect(items.map((save) => `${save.itemId}@${save.position}`)).toEqual(['1@1', '3@1.5', '2@2']);
  });

  it('leaves no tie when reorders and moves race', async () => {
    const collection = await shop.collections.create(one, { name: 'Gifts' });
    await shop.saveAll(
      one,
      times(31, (n) => n + 1),
    );
    await Promise.all(
      times(30, (n) =>
        n % 2
          ? reorder(n + 2, { after: product(1) })
          : shop.saves.move(one, product(n + 2), collection),
      ),
    );
    expect(
      await database.count('(SELECT DISTINCT collection_id, position FROM belong_saves) s'),
    ).toBe(31);
  });

  it("refuses no anchor, two anchors, and one that is not the saver's", async () => {
    await shop.saveAll(one, [1, 2]);
    await shop.saveAll(two, [3]);
    const both = { before: product(2), after: product(2) };
    await expect(reorder(1, {})).rejects.toMatchObject(code('INVALID_INPUT'));
    await expect(reorder(1, both)).rejects.toMatchObject(code('INVALID_INPUT'));
    await expect(reorder(1, { after: product(3) })).rejects.toMatchObject(code('NOT_FOUND'));
    expect(await reorder(1, { after: product(1) })).toMatchObject({ position: '1' });
  });
});
