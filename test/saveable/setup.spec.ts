import { beforeEach, describe, expect, it } from '@jest/globals';
import {
  belongEntities,
  belongMigrations,
  CollectionService,
  HoldingsService,
  ref,
  Save,
  SaveableModule,
  SaveCollection as BaseCollection,
  SaveService,
} from 'nest-belong';
import { Column, Entity } from 'typeorm';
import { schemaDiffs, startApp, useDatabase } from '../support/index.js';
import { article, code, one, Product, product, SHOP, startShop, stock, two } from './shop.js';

const database = useDatabase();
beforeEach(() => database.reset());

@Entity('bookmarks')
class Bookmark extends Save {}

@Entity('folders')
class SaveCollection extends BaseCollection {}

@Entity('belong_saves')
class PinnedSave extends Save {
  @Column('boolean', { default: true }) pinned;
}

describe('the migration', () => {
  it.each([
    ['by default', {}],
    ['in a schema', { schema: 'My App' }],
    ['with a prefix', { entityPrefix: 'app_' }],
    ['with renamed tables', { subclasses: [Bookmark, SaveCollection] }],
  ])('leaves no diff and undoes cleanly %s', async (_name, options) => {
    expect(await schemaDiffs(database, ['saveable'], options)).toEqual([]);
    await database.query('DROP SCHEMA IF EXISTS "My App" CASCADE');
  });

  it('is all that a wishlist needs', () => {
    expect(belongMigrations('wishlist')).toEqual(belongMigrations('saveable'));
    expect(belongEntities('wishlist')).toEqual(belongEntities('saveable'));
  });
});

describe('SaveableModule', () => {
  it('works alone with no options, for users who have no table, 32 levels deep', async () => {
    const imports = [SaveableModule.forRoot()];
    const app = await startApp(database, { modules: ['saveable'], entities: [...SHOP], imports });
    await stock(database);
    const saver = ref('customer', 'auth0|abc');
    let parent;
    const nest = () => app.get(CollectionService).create(saver, { name: 'In', parent });
    for (let depth = 0; depth < 32; depth++) parent = await nest();
    await expect(nest()).rejects.toMatchObject(code('LIMIT_EXCEEDED'));
    await app.get(SaveService).save(saver, product(1));
    expect((await app.get(SaveService).savers(product(1))).items).toMatchObject([
      { ref: saver, entity: null },
    ]);
  });

  it('works with a schema, a prefix and renamed tables', async () => {
    await database.query('CREATE SCHEMA shop');
    const app = await startShop(database, {
      orm: { schema: 'shop', entityPrefix: 'app_' },
      modules: ['player', 'saveable', Bookmark, SaveCollection],
      saveable: { saveEntity: Bookmark, collectionEntity: SaveCollection },
    });
    await database.query(`
      INSERT INTO shop.app_user (id) VALUES (1), (2);
      INSERT INTO shop.app_product (name) VALUES ('Mug')`);
    const saves = app.get(SaveService);
    const collection = await app.get(CollectionService).create(one, { name: 'Home' });
    await saves.save(one, product(1), { collection });
    await app.get(HoldingsService).move(one, two);
    expect(await saves.find(two, product(1))).toBeInstanceOf(Bookmark);
    expect(await saves.itemsQuery(two, Product).take(1).getMany()).toHaveLength(1);
    expect(await saves.mostSaved(Product).getMany()).toMatchObject([{ saveCount: 1 }]);
    await database.closeApps();
    await database.query('DROP SCHEMA shop CASCADE');
  });

  it("reads a subclass's columns, and holds new saves to `entities`", async () => {
    const app = await startApp(database, {
      modules: ['saveable', PinnedSave],
      entities: SHOP,
      imports: [
        SaveableModule.forRootAsync({
          saveEntity: PinnedSave,
          useFactory: async () => ({ entities: [Product] }),
        }),
      ],
    });
    await stock(database);
    const saves = app.get(SaveService);
    await saves.save(one, product(1));
    expect(await saves.find(one, product(1))).toMatchObject({ pinned: true });
    await expect(saves.save(one, article('a'))).rejects.toMatchObject(code('NOT_SAVEABLE'));
    await expect(saves.toggle(one, article('a'))).rejects.toMatchObject(code('NOT_SAVEABLE'));
  });

  it('does not start with wrong options, and lists them all', async () => {
    const saveable = { autoOrdering: 'no', maxDepth: 0, depth: 3 };
    await expect(startShop(database, { saveable })).rejects.toThrow(
      /autoOrdering must be[^]*maxDepth must be[^]*depth is not an option/,
    );
  });

  it('does not start without its tables', async () => {
    await expect(startShop(database, { orm: { synchronize: false } })).rejects.toThrow(
      /"belong_saves" is missing/,
    );
  });
});
