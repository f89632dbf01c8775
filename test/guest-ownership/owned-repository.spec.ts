import { beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import {
  BelongModule,
  getOwnedRepositoryToken,
  GuestOwned,
  GuestOwnershipModule,
  HoldingsService,
  PlayerService,
  ref,
} from 'nest-belong';
import {
  Column,
  Entity,
  In,
  IsNull,
  JoinColumn,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { Favorite, startFavorites } from '../support/favorites.js';
import { during, times, useDatabase } from '../support/index.js';

@Entity()
class Account {
  @PrimaryGeneratedColumn() id;
}

@Entity()
@GuestOwned({ userKey: 'authorId', guestKey: 'guestId' })
class Draft {
  @PrimaryGeneratedColumn('uuid') id;
  @Column('varchar', { length: 10 }) title;
  @Column('jsonb', { nullable: true }) body;
  @Column('int', { name: 'author_id', nullable: true }) authorId;
  @Column('uuid', { nullable: true }) guestId;
  @ManyToOne(() => Account, { onDelete: 'CASCADE' }) @JoinColumn({ name: 'author_id' }) author;
  @OneToMany(() => Remark, (remark) => remark.draft, { cascade: true }) remarks;
}

@Entity()
class Remark {
  @PrimaryGeneratedColumn() id;
  @ManyToOne(() => Draft, { onDelete: 'CASCADE' }) draft;
}

const database = useDatabase();
let app, favorites, mine, theirs, drafts, other;
beforeAll(async () => {
  const imports = [
    BelongModule.forRoot({ user: { entity: Account } }),
    GuestOwnershipModule.forFeature([Draft]),
  ];
  app = await startFavorites(database, { entities: [Account, Draft, Remark], imports });
  favorites = app.get(getOwnedRepositoryToken(Favorite));
  [mine, theirs] = [favorites.for(ref('user', 1)), favorites.for(ref('user', 2))];
  drafts = app.get(getOwnedRepositoryToken(Draft));
});
beforeEach(async () => {
  await database.clear();
  await database.query('INSERT INTO account VALUES (1), (2)');
  other = await theirs.create({ itemName: 'theirs' });
});

const names = (rows) => rows.map((row) => row.itemName).sort();

describe('OwnedRepository', () => {
  it("creates, finds, counts, updates and deletes the actor's rows alone", async () => {
    const row = await mine.create({ itemName: 'mug' });
    expect(row).toEqual(
      Object.assign(new Favorite(), {
        id: 2,
        itemName: 'mug',
        note: null,
        userId: 1,
        playerId: null,
      }),
    );
    await mine.create({ itemName: 'vase' });
    expect(names(await mine.find())).toEqual(['mug', 'vase']);
    expect(await mine.findOne({ where: { note: IsNull() }, order: { id: 'DESC' } })).toMatchObject({
      itemName: 'vase',
    });
    expect(await mine.update({}, { note: 'mine' })).toEqual({ affected: 2 });
    expect(await mine.delete({ id: row.id })).toEqual({ affected: 1 });
    expect(await mine.count()).toBe(1);
    expect(await mine.delete({})).toEqual({ affected: 1 });
    expect(await theirs.find()).toEqual([other]);
  });

  it("cannot be led to another owner's row by a condition", async () => {
    for (const where of [{ id: other.id }, { userId: 2 }, [{ id: 0 }, { userId: In([1, 2]) }]]) {
      expect([
        await mine.find({ where }),
        await mine.findOne({ where }),
        await mine.count({ where }),
      ]).toEqual([[], null, 0]);
      expect([await mine.update(where, { note: 'x' }), await mine.delete(where)]).toEqual([
        { affected: 0 },
        { affected: 0 },
      ]);
    }
    await expect(mine.create({ id: other.id, itemName: 'new' })).resolves.not.toMatchObject({
      id: other.id,
    });
    expect(await theirs.find()).toEqual([other]);
  });

  it('cannot be given another owner, or a write to another table, by values', async () => {
    const own = drafts.for(ref('user', 1));
    const { id } = await own.create({ title: 'a', authorId: 1, guestId: null });
    for (const values of [
      { authorId: 2 },
      { author: { id: 2 } },
      { guestId: id },
      { remarks: [{ id: 1 }] },
      { author_id: 2 },
    ]) {
      const calls = [
        () => own.create({ title: 'b', ...values }),
        () => own.update({ id }, values),
        () => own.upsert({ title: 'a' }, values),
        () => own.upsert(values),
      ];
      for (const call of calls)
        await expect(call()).rejects.toMatchObject({ code: 'INVALID_INPUT' });
    }
    await own.update({ id }, { title: 'c', authorId: null });
    expect(await own.find()).toMatchObject([{ title: 'c', authorId: 1 }]);
  });

  it('gives a query that where, orWhere, paging and delete cannot widen', async () => {
    await mine.create({ itemName: 'mug' });
    const query = async () => (await mine.query('f')).where('f.id > 0').orWhere('true OR true');
    expect(names(await (await query()).getMany())).toEqual(['mug']);
    const [rows, count] = await (
      await query()
    )
      .leftJoin(Account, 'a', 'true')
      .take(1)
      .getManyAndCount();
    expect([names(rows), count]).toEqual([['mug'], 1]);
    await (await mine.query('favorite')).delete().where('true').execute();
    expect(await theirs.count()).toBe(1);
  });

  it.each([
    ['a unique key', () => [mine, { itemName: 'mug' }]],
    ['other columns', () => [drafts.for(ref('user', 1)), { title: 'plan' }]],
  ])('makes one row of 20 upserts at once, matching on %s', async (_name, setUp) => {
    const [repository, match] = setUp();
    const rows = await Promise.all(times(20, () => repository.upsert(match)));
    expect([new Set(rows.map((row) => row.id)).size, await repository.count()]).toEqual([1, 1]);
  });

  it('sets the values of an upsert on the row that exists', async () => {
    const { id } = await mine.upsert({ itemName: 'theirs' }, { note: 'first' });
    expect(await mine.upsert({ itemName: 'theirs' }, { note: 'second' })).toMatchObject({
      id,
      note: 'second',
    });
    expect(await theirs.find()).toEqual([other]);
  });

  it('reads nothing and makes no player for a visitor, until the first write', async () => {
    const browser = app.browser();
    const read = async () => [
      await favorites.find(),
      await favorites.findOne(),
      await favorites.count(),
      await favorites.owns(other),
      await favorites.update({}, { note: 'x' }),
      await favorites.delete({}),
      await (await favorites.query()).orWhere('true').getMany(),
    ];
    expect((await during(browser, read)).result).toEqual([
      [],
      null,
      0,
      false,
      { affected: 0 },
      { affected: 0 },
      [],
    ]);
    expect(await database.count('belong_players')).toBe(0);
    const { result } = await during(browser, () => favorites.create({ itemName: 'mug' }));
    expect(result.playerId).toBe((await browser.get('/favorites/me')).body.id);
  });

  it('says who owns a row', async () => {
    const player = await app.get(PlayerService).create();
    const row = await favorites.for(player).create({ itemName: 'mug' });
    expect([
      favorites.ownerOf(row),
      favorites.ownerOf(other),
      favorites.ownerOf(new Favorite()),
    ]).toEqual([{ type: 'player', id: player.id }, { type: 'user', id: '2' }, null]);
    expect([
      await favorites.for(player).owns(row),
      await mine.owns(row),
      await theirs.owns(other),
    ]).toEqual([true, false, true]);
  });

  it('assigns a new or released row, and never one that another holds', async () => {
    const fresh = await mine.assign(Object.assign(new Favorite(), { itemName: 'mug' }));
    expect(await mine.find()).toEqual([fresh]);
    for (const row of [other, { ...other, userId: null }])
      await expect(mine.assign(row)).rejects.toMatchObject({ code: 'NOT_OWNER' });
    await expect(mine.release({ ...other, userId: 1 })).rejects.toMatchObject({
      code: 'NOT_OWNER',
    });
    expect((await theirs.release(other)).userId).toBeNull();
    const racers = await Promise.allSettled([
      mine.assign({ ...other }),
      theirs.assign({ ...other }),
    ]);
    expect(racers.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  });

  it('changes only the object without persist', async () => {
    const statements = await app.statementsOf(async () => {
      await expect(mine.assign(other, { persist: false })).rejects.toMatchObject({
        code: 'NOT_OWNER',
      });
      await expect(mine.release(other, { persist: false })).rejects.toMatchObject({
        code: 'NOT_OWNER',
      });
      expect((await theirs.release(other, { persist: false })).userId).toBeNull();
      expect((await mine.assign(other, { persist: false })).userId).toBe(1);
    });
    expect(statements).toEqual([]);
  });

  it.each([
    [{ title: 'far too long a title' }, 400, /too long/],
    [{ title: 'a\0' }, 400, /NUL/],
    [{ title: '\ud800' }, 400, /surrogate/],
    [{}, 400, /needs a value for title/],
    [{ title: 'a', body: { a: 'x'.repeat(70_000) } }, 400, /jsonBytes/],
    [{ title: 'a', colour: 'red' }, 400, /"colour" is not a column of Draft/],
  ])('names the cause of bad values (%#)', async (values, status, message) => {
    await expect(drafts.for(ref('user', 1)).create(values)).rejects.toMatchObject({
      status,
      message: expect.stringMatching(message),
    });
  });

  it('answers 409 for a duplicate, and 400 for a condition that does not fit', async () => {
    await expect(theirs.create({ itemName: 'theirs' })).rejects.toMatchObject({
      code: 'ROW_CONFLICT',
      status: 409,
    });
    for (const where of [{ id: 'abc' }, { colour: 'red' }, [], [{}], { id: {} }]) {
      await expect(theirs.find({ where })).rejects.toMatchObject({ code: 'INVALID_INPUT' });
      await expect(theirs.delete(where)).rejects.toMatchObject({ code: 'INVALID_INPUT' });
    }
  });

  it.each([undefined, null, ''])('refuses %j as any id, and changes nothing', async (bad) => {
    const calls = [
      () => theirs.findOne({ where: { id: bad } }),
      () => theirs.findOne({ where: bad }),
      () => theirs.count({ where: [{ id: bad }] }),
      () => theirs.update({ id: bad }, { note: 'x' }),
      () => theirs.update(bad, { note: 'x' }),
      () => theirs.delete({ id: bad }),
      () => theirs.delete(bad),
      () => theirs.upsert({ id: bad }, { note: 'x' }),
      () => theirs.release({ id: bad }),
      ...['owns', 'ownerOf', 'assign', 'release', 'for'].map(
        (method) => async () => theirs[method](bad),
      ),
    ];
    for (const call of calls) await expect(call()).rejects.toMatchObject({ status: 400 });
    expect(await theirs.find()).toEqual([other]);
  });

  it('takes no row of another entity for the user, whatever its id', async () => {
    const signIn = (request) => (
      (request.user = Object.assign(new Remark(), { id: 2 })),
      favorites.find()
    );
    expect(await during(app.browser(), signIn)).toMatchObject({
      status: 401,
      body: { code: 'USER_UNIDENTIFIED' },
    });
  });

  it('refuses a new key, an empty part of a match and a window that is no number', async () => {
    const calls = [
      () => theirs.update({}, { id: 9 }),
      () => theirs.upsert({ itemName: 'theirs' }, { id: 9 }),
      () => theirs.find({ take: NaN }),
      () => drafts.for(ref('user', 1)).upsert({ title: undefined }),
    ];
    for (const call of calls) await expect(call()).rejects.toMatchObject({ code: 'INVALID_INPUT' });
  });

  it('needs a user or a player to be named outside a request', async () => {
    await expect(favorites.find()).rejects.toThrow(/outside a request. Use for\(actor\)/);
    expect(() => favorites.for(ref('team', 1))).toThrow(/a user or a player, not to a team/);
  });
});

describe("a user's rows", () => {
  it('are exported and erased, table by table', async () => {
    await drafts.for(ref('user', 2)).create({ title: 'plan' });
    await mine.create({ itemName: 'mug' });
    const holdings = app.get(HoldingsService);
    expect((await holdings.export(ref(Account, 2)))['guest-ownership']).toEqual({
      draft: [expect.objectContaining({ title: 'plan' })],
      favorite: [other],
    });
    expect(await holdings.erase(ref(Account, 2))).toEqual({ 'guest-ownership': 2, player: 0 });
    expect([await database.count('favorite'), await database.count('draft')]).toEqual([1, 0]);
  });

  it.each([
    ['remove', (manager) => manager.remove(Object.assign(new Account(), { id: 2 }))],
    ['delete', (manager) => manager.delete(Account, { id: In([2, 3]) })],
    [
      'delete in a transaction',
      (manager) => manager.transaction((inner) => inner.delete(Account, 2)),
    ],
  ])("go when TypeORM's %s takes the user", async (_name, remove) => {
    await mine.create({ itemName: 'mug' });
    await remove(app.dataSource.manager);
    expect(await database.query('SELECT "userId" FROM favorite')).toEqual([{ userId: 1 }]);
  });
});
