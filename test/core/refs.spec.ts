import { beforeAll, describe, expect, it } from '@jest/globals';
import { BelongModule, HoldingsService, ref } from 'nest-belong';
import { Column, Entity, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { startApp, useDatabase } from '../support/index.js';

@Entity()
class BlogPost {
  @PrimaryGeneratedColumn() id;
  @Column('text', { default: 'draft' }) type;
}
@Entity('events')
class Happening {
  @PrimaryColumn('bigint') number;
}
@Entity()
class Photo {
  @PrimaryColumn('uuid') id;
}
@Entity()
class Ticket {
  @PrimaryColumn('char', { length: 26 }) code;
}
@Entity('accounts')
class Account {
  @PrimaryGeneratedColumn() id;
}
@Entity('legacy_items')
class Item {
  @PrimaryGeneratedColumn() id;
}
@Entity()
class Cell {
  @PrimaryColumn('int') x;
  @PrimaryColumn('int') y;
}
@Entity('player')
class Footballer {
  @PrimaryGeneratedColumn() id;
}

const entities = [BlogPost, Happening, Photo, Ticket, Account, Item, Cell, Footballer];
const UUID = '3f2504e0-4f89-41d3-9a0c-0305e82c3301';
const ULID = '01ARZ3NDEKTSV4RRFFQ69G5FAV';

const database = useDatabase();
const start = (options) =>
  startApp(database, {
    modules: ['player'],
    entities,
    orm: { entityPrefix: 'app_' },
    imports: [BelongModule.forRoot(options)],
  });

describe('a ref', () => {
  let app, holdings;
  beforeAll(async () => {
    app = await start({ user: { entity: Account }, types: { item: Item } });
    holdings = app.get(HoldingsService);
    holdings.register({
      name: 'echo',
      move: async () => 0,
      erase: async () => 0,
      export: async (holder) => holder,
    });
  });
  const canonical = async (value) => (await holdings.export(value)).echo;

  it.each([
    [ref(BlogPost, 42), 'blog_post', '42'],
    [ref('blog_post', ' +042 '), 'blog_post', '42'],
    [Object.assign(new BlogPost(), { id: 42, type: 'review' }), 'blog_post', '42'],
    [ref(Happening, 9007199254740993n), 'events', '9007199254740993'],
    [ref(Photo, UUID.toUpperCase()), 'photo', UUID],
    [ref(Ticket, ULID), 'ticket', ULID],
    [ref(Ticket, 'short  '), 'ticket', 'short'],
    [ref(Account, 1), 'user', '1'],
    [ref(Item, 1), 'item', '1'],
    [{ ...ref(Item, 1) }, 'item', '1'],
    [ref('team', 'Auth0|É'), 'team', 'Auth0|É'],
  ])('has one spelling (%#)', async (value, type, id) => {
    expect(await canonical(value)).toEqual({ type, id });
  });

  it.each([
    [ref(BlogPost, 'abc'), /"abc" cannot be the id of a blog_post/],
    [ref(BlogPost, 2 ** 31), /cannot be the id/],
    [ref(Photo, 1), /cannot be the id of a photo/],
    [ref('user', 'x'), /cannot be the id of a user/],
    [new BlogPost(), /undefined cannot be the id/],
    [{ id: 1 }, /holder must be an entity instance or a ref/],
    [{ type: 'team', id: 2 ** 53 }, /cannot be the id/],
    [{ type: 'team', id: 'a\0' }, /cannot be the id/],
    [{ type: 'team', id: 'é'.repeat(128) }, /cannot be the id/],
    [{ type: '', id: 1 }, /A type is/],
    [Object.assign(new Cell(), { x: 1, y: 1 }), /Cell has a composite key/],
    [ref(Footballer, 1), /Two entities have the type name "player"/],
    [ref(class Stranger {}, 1), /Stranger is not an entity/],
  ])('that cannot name a row never reaches SQL (%#)', async (value, message) => {
    const refused = () =>
      expect(canonical(value)).rejects.toMatchObject({
        code: 'INVALID_REF',
        status: 400,
        message: expect.stringMatching(message),
      });
    expect(await app.statementsOf(refused)).toEqual([]);
  });

  it.each([undefined, null, '', NaN])('cannot be made with the id %j', (id) => {
    expect(() => ref(BlogPost, id as never)).toThrow(/cannot be the id/);
  });

  it('must name a row that exists to receive holdings', async () => {
    await expect(holdings.move(ref('team', 1), ref(Account, 99))).rejects.toMatchObject({
      code: 'NOT_FOUND',
    });
  });
});

describe("BelongModule's options", () => {
  it('stop start-up with every problem listed, and never show a secret', async () => {
    const { message } = await start({
      secrets: ['hunter2'],
      currentManager: 1,
      limits: { bulkSize: 0 },
      users: {},
    }).catch((error) => error);
    for (const problem of [
      'secrets must',
      'currentManager must',
      'limits.bulkSize must',
      'users is not an option',
    ])
      expect(message).toContain(problem);
    expect(message).not.toContain('hunter2');
  });

  it('refuse a type name that is taken', async () => {
    await expect(start({ types: { player: Item } })).rejects.toThrow(/"player" is built in/);
    await expect(start({ types: { a: Item, b: Item } })).rejects.toThrow(
      /Item is already the type "a"/,
    );
  });
});
