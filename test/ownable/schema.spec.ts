import { describe, expect, it } from '@jest/globals';
import {
  belongMigrations,
  OwnableModel,
  OwnableModelService,
  OwnableModule,
  OwnableService,
  Ownership,
  ref,
} from 'nest-belong';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { schemaDiffs, startApp, useDatabase } from '../support/index.js';
import { Project, seed, startOwnable, Team } from './fixtures.js';

const database = useDatabase();

@Entity('deeds')
class Deed extends Ownership {}

@Entity('deeds')
class TaggedDeed extends Ownership {
  @Column('text', { default: 'new' }) tag;
}

@Entity('kinds')
class Kind extends OwnableModel {}

@Entity()
class Pair {
  @PrimaryColumn('int') left;
  @PrimaryColumn('int') right;
}

@Entity()
class House {
  @PrimaryColumn('int') id;
  @Column('text') ownership;
}

describe('the migration', () => {
  it.each([
    ['by default', {}],
    ['in a schema', { schema: 'My App' }],
    ['with a prefix', { entityPrefix: 'app_' }],
    ['with renamed tables', { subclasses: [Deed, Kind] }],
  ])('leaves no diff and undoes cleanly %s', async (_name, options) => {
    expect(await schemaDiffs(database, ['ownable'], options)).toEqual([]);
    await database.query('DROP SCHEMA IF EXISTS "My App" CASCADE');
  });
});

describe('an app', () => {
  it('needs no option and no other module', async () => {
    await database.reset();
    const app = await startApp(database, {
      modules: ['ownable'],
      orm: { synchronize: false, migrations: belongMigrations('ownable'), migrationsRun: true },
      imports: [OwnableModule.forRoot()],
    });
    const [owner, item] = [ref('user', 'auth0|7'), ref('file', 'a.txt')];
    await app.get(OwnableService).give(owner, item);
    expect(await app.get(OwnableService).currentOwner(item)).toEqual(owner);
  });

  it('works with a schema, a prefix and subclasses', async () => {
    await database.reset();
    await database.query('CREATE SCHEMA shop');
    const app = await startOwnable(database, {
      orm: { schema: 'shop', entityPrefix: 'app_' },
      modules: ['player', 'ownable', TaggedDeed, Kind],
      ownable: { ownershipEntity: TaggedDeed, modelEntity: Kind },
    });
    const { ann, project } = await seed(database, app);
    const ownable = app.get(OwnableService);
    const record = await ownable.give(ann, project);
    expect(record).toBeInstanceOf(TaggedDeed);
    expect(record.tag).toBe('new');
    const builder = app.dataSource.manager.createQueryBuilder(Project, 'p');
    expect(await ownable.whereOwnedBy(builder, ann, { transitive: true }).getCount()).toBe(1);
    await app.get(OwnableModelService).create({ name: 'Teams', entity: Team });
    expect(await database.count('shop.app_kinds')).toBe(1);
    await app.dataSource.manager.remove(project);
    expect(await database.count('shop.app_deeds')).toBe(0);
    await database.query('DROP SCHEMA shop CASCADE');
  });

  it.each([
    [{ entities: [Pair] }, /Pair has a composite key/],
    [{ entities: [class Stranger {}] }, /Stranger is not an entity/],
    [{ entities: [House] }, /House has a property "ownership" of its own/],
    [{ ownerFields: { user: ['nmae'], nobody: [] } }, /no column "nmae".*\n.*ownerFields.nobody/],
    [{ responseKey: '__proto__', refreshInterval: '2d' }, /responseKey.*\n.*at most a day/],
    [{ response: false }, /response is not an option/],
  ])('does not start with the options %j', async (ownable, message) => {
    await database.reset();
    await expect(startOwnable(database, { ownable, entities: [Pair, House] })).rejects.toThrow(
      message,
    );
  });

  it('does not start without its tables, and says what to add', async () => {
    await database.reset();
    await expect(
      startApp(database, {
        modules: ['ownable'],
        orm: { synchronize: false },
        imports: [OwnableModule.forRootAsync({ useFactory: () => ({}) })],
      }),
    ).rejects.toThrow(/"belong_ownerships" is missing. Add belongMigrations\('ownable'\)/);
  });
});
