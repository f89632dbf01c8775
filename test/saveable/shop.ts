import { beforeAll, beforeEach } from '@jest/globals';
import {
  BelongModule,
  CollectionService,
  PlayerModule,
  ref,
  SaveableModule,
  SaveService,
} from 'nest-belong';
import {
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { gate, startApp } from '../support/index.js';

@Entity()
export class User {
  @PrimaryGeneratedColumn() id;
  @DeleteDateColumn() deletedAt;
}

@Entity()
export class Team {
  @PrimaryColumn('text') id;
  @DeleteDateColumn() deletedAt;
}

@Entity()
export class Product {
  @PrimaryGeneratedColumn() id;
  @Column('text') name;
  // As `useDefineForClassFields` leaves every field.
  @OneToMany('Review', 'product') reviews = undefined;
  @DeleteDateColumn() deletedAt;
}

@Entity()
export class Review {
  @PrimaryGeneratedColumn() id;
  @ManyToOne('Product', 'reviews', { onDelete: 'CASCADE' }) product;
  @ManyToOne('User', { onDelete: 'CASCADE' }) author;
}

@Entity()
export class Article {
  @PrimaryColumn('text') slug;
  @ManyToOne('User', { onDelete: 'CASCADE' }) author;
}

export const SHOP = [User, Team, Product, Review, Article];
export const [one, two, three] = [ref('user', 1), ref('user', 2), ref('user', 3)];
export const team = ref(Team, 'red');
export const product = (id) => ref(Product, id);
export const article = (slug) => ref(Article, slug);
export const users = () => BelongModule.forRoot({ user: { entity: User } });

/** Three users, a team, 1,100 products, of which the first three have two reviews, and 3 articles. */
export async function stock(database) {
  await database.clear();
  await database.query(`
    INSERT INTO "user" (id) VALUES (1), (2), (3);
    INSERT INTO team (id) VALUES ('red');
    INSERT INTO product (name) SELECT 'Product ' || n FROM generate_series(1, 1100) n;
    INSERT INTO review ("productId", "authorId")
      SELECT p, a FROM generate_series(1, 3) p, generate_series(1, 2) a;
    INSERT INTO article (slug, "authorId") VALUES ('a', 1), ('b', 1), ('1', 2)`);
}

export function startShop(database, options?) {
  const { saveable, imports = [], ...rest } = options ?? {};
  return startApp(database, {
    modules: ['player', 'saveable'],
    entities: SHOP,
    imports: [
      users(),
      PlayerModule.forRoot({ onLogin: 'claim' }),
      SaveableModule.forRoot(saveable),
      ...imports,
    ],
    ...rest,
  });
}

/** One app for the tests around the call, restocked before each. */
export function useShop(database, options?) {
  const shop = {
    app: undefined as unknown as Awaited<ReturnType<typeof startApp>>,
    saves: undefined as unknown as SaveService,
    collections: undefined as unknown as CollectionService,
    /** The ids of the saver's items, in order. */
    async ids(saver, filter?) {
      const { items } = await shop.saves.list(saver, { limit: 1000, ...filter });
      return items.map((save) => save.itemId);
    },
    async saveAll(saver, ids, saveOptions?) {
      for (const id of ids) await shop.saves.save(saver, product(id), saveOptions);
    },
    /** Runs `second` while the transaction of `first` is open, and commits once `second` waits. */
    async overlap(first, second) {
      const [written, commit] = [gate(), gate()];
      const open = shop.app.dataSource.transaction(async (manager) => {
        await first({ manager });
        written.open();
        await commit.opened;
      });
      await written.opened;
      const outcome = second().catch((error) => error);
      await Promise.race([database.untilBlocked(), outcome]);
      commit.open();
      await open;
      return outcome;
    },
  };
  beforeAll(async () => {
    shop.app = await startShop(database, options);
    shop.saves = shop.app.get(SaveService);
    shop.collections = shop.app.get(CollectionService);
  });
  beforeEach(async () => {
    await stock(database);
    shop.app.events.length = 0;
  });
  return shop;
}

export const code = (expected) => ({ code: expected });
