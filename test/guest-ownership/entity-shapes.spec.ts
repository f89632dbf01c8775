import { beforeEach, describe, expect, it } from '@jest/globals';
import { GuestOwned, HoldingsService, ref } from 'nest-belong';
import {
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  Unique,
  VersionColumn,
} from 'typeorm';
import { useDatabase } from '../support/index.js';
import { Owned, startOwned } from './set-up.js';

const database = useDatabase();
beforeEach(() => database.reset());

@Entity()
@GuestOwned({ uniqueBy: [] })
class Cart extends Owned {}

describe('a parent that is guest-owned', () => {
  @Entity()
  @GuestOwned({ mayReferToOthers: ['inspiredBy'] })
  class Line extends Owned {
    @ManyToOne(() => Cart) cart;
    @ManyToOne(() => Cart) inspiredBy;
  }

  it("must be the actor's own, unless the entity says otherwise", async () => {
    const { app, guest, user } = await startOwned(database, [Cart, Line]);
    const [mine, theirs] = [await user(Cart).create({}), await guest(Cart).create({})];
    const lines = user(Line);
    await lines.create({ cart: mine, inspiredBy: theirs });
    for (const call of [
      () => lines.create({ cart: theirs }),
      () => lines.update({}, { cart: { id: theirs.id } }),
      () => lines.upsert({ cart: theirs }),
    ]) {
      await expect(call()).rejects.toMatchObject({
        code: 'NOT_OWNER',
        message: expect.stringContaining('mayReferToOthers'),
      });
    }
    await expect(lines.upsert({ cart: { id: undefined } })).rejects.toMatchObject({
      code: 'INVALID_INPUT',
    });
    const { line } = (await app.get(HoldingsService).export(ref('user', 'u')))['guest-ownership'];
    expect(line).toMatchObject([{ cart: { id: mine.id }, inspiredBy: { id: theirs.id } }]);
  });

  it('takes along children whose relation has no constraint, and warns of those that can clash', async () => {
    @Entity()
    @Unique(['cart', 'sku'])
    class Item {
      @PrimaryGeneratedColumn() id;
      @Column('text') sku;
      @ManyToOne(() => Cart, { createForeignKeyConstraints: false }) cart;
    }
    const { app, guest, user, claim } = await startOwned(database, [Cart], { plain: [Item] });
    await user(Cart).create({});
    await app.dataSource.manager.insert(Item, { sku: 'mug', cart: await guest(Cart).create({}) });
    await claim();
    expect(await database.query('SELECT "cartId" FROM item')).toEqual([{ cartId: 1 }]);
    expect(app.logs).toEqual([expect.stringContaining('their Item rows can break a unique key')]);
  });
});

describe('an entity', () => {
  it('with read-only owner columns and a key of its own is assigned and claimed, unedited', async () => {
    @Entity()
    @GuestOwned()
    class Ticket {
      @PrimaryColumn('text') code;
      @VersionColumn() version;
      @Column('text', { nullable: true, update: false }) userId;
      @Column('uuid', { nullable: true, update: false }) playerId;
    }
    const { guest, user, claim } = await startOwned(database, [Ticket]);
    await guest(Ticket).assign(Object.assign(new Ticket(), { code: 'A1' }));
    await claim();
    expect(await user(Ticket).find()).toEqual([
      { code: 'A1', version: 1, userId: 'u', playerId: null },
    ]);
  });

  it('whose owner column is never selected stops start-up', async () => {
    @Entity()
    @GuestOwned({ userKey: 'hidden' })
    class Secretive extends Owned {
      @Column('int', { nullable: true, select: false }) hidden;
    }
    await expect(startOwned(database, [Secretive])).rejects.toThrow(
      /hidden must not have select: false/,
    );
  });

  it('in a single-table hierarchy keeps to its own kind of row', async () => {
    @Entity()
    @TableInheritance({ column: { type: 'text', name: 'kind' } })
    @GuestOwned()
    class Doc extends Owned {
      @Column('text') title;
    }
    @ChildEntity()
    class Note extends Doc {}
    @ChildEntity()
    class Photo extends Doc {}
    const { guest, user, claim } = await startOwned(database, [Doc, Note, Photo]);
    await guest(Photo).create({ title: 'same' });
    expect(await guest(Note).upsert({ title: 'same' })).toBeInstanceOf(Note);
    await claim();
    expect(await user(Note).count()).toBe(1);
    expect(await user(Note).delete({})).toEqual({ affected: 1 });
    expect(await user(Doc).find()).toEqual([expect.any(Photo)]);
  });
});
