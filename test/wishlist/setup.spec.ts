import 'reflect-metadata';
import { beforeEach, describe, expect, it } from '@jest/globals';
import { Test } from '@nestjs/testing';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Save, SaveableModule, SaveService, Wishlist, WishlistModule } from 'nest-belong';
import { Entity } from 'typeorm';
import { one, product, SHOP, stock } from '../saveable/shop.js';
import { startApp, useDatabase } from '../support/index.js';
import { startWishlist } from './wishlist-app.js';

const database = useDatabase();
beforeEach(() => database.reset());

describe('WishlistModule', () => {
  // Before any SaveableModule.forRoot(): what autoLoadEntities loads is kept for the whole process.
  it('brings its own entities to autoLoadEntities, with no options', async () => {
    const orm = { url: database.url, entities: SHOP, autoLoadEntities: true, synchronize: true };
    const app = await Test.createTestingModule({
      imports: [TypeOrmModule.forRoot({ type: 'postgres', ...orm }), WishlistModule.forRoot()],
    }).compile();
    database.opened.push(await app.init());
    await stock(database);
    await app.get(Wishlist).forUser(1).add(product(1));
    expect(await database.count('belong_saves')).toBe(1);
  });

  it.each(['before', 'after'])(
    "follows SaveableModule's options when it comes %s",
    async (order) => {
      @Entity('bookmarks')
      class Bookmark extends Save {}
      const imports = [
        WishlistModule.forRootAsync({ useFactory: () => ({ scope: 'default' }) }),
        SaveableModule.forRoot({ autoOrdering: false, saveEntity: Bookmark }),
      ];
      const app = await startApp(database, {
        modules: ['wishlist', Bookmark],
        entities: SHOP,
        imports: order === 'before' ? imports : imports.reverse(),
      });
      await stock(database);
      await app.get(Wishlist).forUser(1).add(product(1));
      expect(await app.get(SaveService).find(one, product(1))).toMatchObject({ position: '0' });
      expect(await database.count('bookmarks')).toBe(1);
    },
  );

  it('does not start with wrong options, and lists them all', async () => {
    const wishlist = { driver: 'redis', migrateOnLogin: true, scope: '', cookie: { name: 'a b' } };
    await expect(startWishlist(database, { wishlist })).rejects.toThrow(
      /driver must be[^]*migrateOnLogin needs[^]*scope must be[^]*cookie.name must be/,
    );
    await expect(startWishlist(database, { wishlist: { driver: class {} } })).rejects.toThrow(
      /a class with the methods/,
    );
  });

  it('does not start without the saves table when its driver needs it', async () => {
    const options = { guests: false, orm: { synchronize: false } };
    await expect(startWishlist(database, options)).rejects.toThrow(
      /"belong_saves" is missing. Add belongMigrations\('wishlist'\)/,
    );
  });
});
