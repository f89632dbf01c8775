import { describe, expect, it } from '@jest/globals';
import {
  belongEntities,
  belongMigrations,
  Player as BasePlayer,
  PlayerModule,
  PlayerService,
} from 'nest-belong';
import { Column, DefaultNamingStrategy, Entity } from 'typeorm';
import { namesOf, startFavorites } from '../support/favorites.js';
import { schemaDiffs, startApp, useDatabase } from '../support/index.js';

const database = useDatabase();

@Entity('visitors')
class Visitor extends BasePlayer {}

@Entity('belong_players')
class Player extends BasePlayer {
  @Column('int', { default: 0 }) score;
}

class SnakeNaming extends DefaultNamingStrategy {
  override tableName(target, given) {
    return `t_${super.tableName(target, given)}`;
  }
  override columnName(property, given) {
    return given ?? property.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  }
}

describe('the migrations', () => {
  it.each([
    ['by default', {}],
    ['in a schema', { schema: 'My App' }],
    ['with a prefix', { entityPrefix: 'app_' }],
    ['with a naming strategy', { namingStrategy: new SnakeNaming() }],
    ['with a renamed table', { subclasses: [Visitor] }],
  ])('leave no diff and undo cleanly %s', async (_name, options) => {
    expect(await schemaDiffs(database, ['player'], options)).toEqual([]);
    await database.query('DROP SCHEMA IF EXISTS "My App" CASCADE');
  });

  it("leave only a subclass's own column to the app", async () => {
    expect(await schemaDiffs(database, ['player'], { subclasses: [Player] })).toEqual([
      `ALTER TABLE "belong_players" ADD "score" integer NOT NULL DEFAULT '0'`,
    ]);
  });

  it('add what a module needs, and refuse a name that is no module', () => {
    expect(belongMigrations('guest-ownership')).toEqual(belongMigrations('core', 'player'));
    expect(() => belongMigrations('players' as never)).toThrow(/"players" is not a module/);
    expect(() => belongEntities('core', Visitor)).toThrow(/Visitor extends no entity/);
  });
});

describe('an app', () => {
  it('claims with a schema, a prefix, a naming strategy and a renamed table', async () => {
    await database.reset();
    await database.query('CREATE SCHEMA shop');
    const orm = { schema: 'shop', entityPrefix: 'app_', namingStrategy: new SnakeNaming() };
    const app = await startFavorites(database, {
      orm,
      modules: ['player', Visitor],
      player: { entity: Visitor },
    });
    const browser = app.browser();
    await browser.post('/favorites', { itemName: 'mug' });
    browser.user = 1;
    expect(await namesOf(browser)).toEqual(['mug']);
    expect(await database.count('shop.app_t_visitors WHERE claimed_at IS NOT NULL')).toBe(1);
    await expect(
      database.query(`UPDATE shop.app_t_favorite SET player_id = gen_random_uuid()`),
    ).rejects.toMatchObject({ constraint: 'belong_one_owner_check' });
    expect((await app.dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
  });

  it("reads and writes a subclass's columns", async () => {
    await database.reset();
    const app = await startFavorites(database, {
      modules: ['player', Player],
      player: { entity: Player },
    });
    const browser = app.browser();
    const { body } = await browser.get('/favorites/me');
    expect(body.score).toBe(0);
    const players = app.get(PlayerService);
    expect(await players.update(await players.findById(body.id), { score: 7 })).toBeInstanceOf(
      Player,
    );
    await expect(players.create({ score: 'many' })).rejects.toMatchObject({
      code: 'INVALID_INPUT',
    });
    expect((await browser.get('/favorites/me')).body.score).toBe(7);
  });

  it('does not start without its table, and says what to add', async () => {
    await database.reset();
    await expect(
      startApp(database, {
        modules: ['player'],
        orm: { synchronize: false },
        imports: [PlayerModule.forRoot()],
      }),
    ).rejects.toThrow(/"belong_players" is missing. Add belongMigrations\('player'\)/);
    expect(await database.count(`pg_tables WHERE schemaname = 'public'`)).toBe(0);
  });

  it('does not start without its entity, and says what to add', async () => {
    await expect(
      startApp(database, { modules: ['core'], imports: [PlayerModule.forRoot()] }),
    ).rejects.toThrow(/lacks nest-belong's Player entity/);
  });
});
