import 'reflect-metadata';
import { expect, it } from '@jest/globals';
import { Test } from '@nestjs/testing';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Save, SaveableModule, Wishlist, WishlistModule } from 'nest-belong';
import { Entity } from 'typeorm';
import { product, SHOP, stock } from '../saveable/shop.js';
import { useDatabase } from '../support/index.js';

const database = useDatabase();

@Entity('bookmarks')
class Bookmark extends Save {}

// In a file of its own: what autoLoadEntities loads is kept for the whole process.
it('leaves autoLoadEntities to the subclass of a SaveableModule that comes later', async () => {
  const orm = { url: database.url, entities: SHOP, autoLoadEntities: true, synchronize: true };
  const app = await Test.createTestingModule({
    imports: [
      TypeOrmModule.forRoot({ type: 'postgres', ...orm }),
      WishlistModule.forRoot(),
      SaveableModule.forRoot({ saveEntity: Bookmark }),
    ],
  }).compile();
  database.opened.push(await app.init());
  await stock(database);
  await app.get(Wishlist).forUser(1).add(product(1));
  expect(await database.count('bookmarks')).toBe(1);
  expect(await database.count(`pg_tables WHERE tablename = 'belong_saves'`)).toBe(0);
});
