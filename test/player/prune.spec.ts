import { beforeEach, describe, expect, it } from '@jest/globals';
import { ScheduleModule, SchedulerRegistry } from '@nestjs/schedule';
import {
  getOwnedRepositoryToken,
  HoldingsService,
  PlayerService,
  PlayersPruned,
  ref,
} from 'nest-belong';
import { Favorite, namesOf, startFavorites } from '../support/favorites.js';
import { gate, until, useDatabase } from '../support/index.js';

const database = useDatabase();
beforeEach(() => database.reset());

/** Guests who expired two hours ago, each with one favourite. */
async function addIdleGuests(count) {
  const rows = await database.query(`
    WITH made AS (
      INSERT INTO belong_players (id, expires_at)
      SELECT gen_random_uuid(), now() - interval '2 hours' FROM generate_series(1, ${count}) RETURNING id)
    INSERT INTO favorite ("itemName", "playerId") SELECT 'idle', id FROM made RETURNING "playerId"`);
  return rows.map((row) => row.playerId);
}

function onErase(app, erase) {
  app.get(HoldingsService).register({
    name: 'probe',
    move: async () => 0,
    export: async () => null,
    erase: async (...args) => (await erase(...args), 0),
  });
}

describe('pruning', () => {
  it('takes the idle guest, and leaves the active one, the one writing and what a user holds', async () => {
    const app = await startFavorites(database);
    const [active, signedUp] = [app.browser(), app.browser()];
    await active.post('/favorites', { itemName: 'active' });
    await signedUp.post('/favorites', { itemName: 'claimed' });
    await signedUp.copy(1).get('/favorites');
    await database.query(
      `UPDATE belong_players SET created_at = now() - interval '1 year', expires_at = CASE WHEN claimed_at IS NULL THEN expires_at ELSE now() END`,
    );
    const [, writing] = await addIdleGuests(2);
    await app.dataSource.transaction(async (manager) => {
      await app
        .get(getOwnedRepositoryToken(Favorite))
        .for(ref('player', writing))
        .create({ itemName: 'writing' }, { manager });
      expect(await app.get(PlayerService).prune()).toEqual({ players: 2 });
    });
    expect(await namesOf(active)).toEqual(['active']);
    expect(await namesOf(app.browser(1))).toEqual(['claimed']);
    expect(await database.count(`favorite WHERE "playerId" = '${writing}'`)).toBe(2);
    expect(await database.count('favorite')).toBe(4);
    expect(app.eventsOf(PlayersPruned)).toEqual([new PlayersPruned(2, 0)]);
  });

  it('spares those within the grace period', async () => {
    const players = (await startFavorites(database, { player: { prune: { graceHours: 3 } } })).get(
      PlayerService,
    );
    await addIdleGuests(1);
    expect(await players.prune()).toEqual({ players: 0 });
    for (const graceHours of [-1, NaN, '24', null])
      await expect(players.prune({ graceHours })).rejects.toMatchObject({ code: 'INVALID_INPUT' });
    expect(await players.prune({ graceHours: 1.5 })).toEqual({ players: 1 });
  });

  it('handles each guest once on two instances, in bounded batches', async () => {
    const apps = [await startFavorites(database), await startFavorites(database)];
    const batches: { id: string }[][] = [];
    for (const app of apps)
      onErase(app, (holders) => (batches.push(holders), until(() => batches.length > 1)));
    const ids = await addIdleGuests(2200);
    const [first, second] = await Promise.all(apps.map((app) => app.get(PlayerService).prune()));
    expect(first.players + second.players).toBe(2200);
    expect(
      batches
        .flat()
        .map(({ id }) => id)
        .sort(),
    ).toEqual(ids.sort());
    expect(Math.max(...batches.map((batch) => batch.length))).toBe(500);
    expect(await database.count('favorite')).toBe(0);
  });

  it('reports a player who cannot be erased, keeps all of it, and erases the rest', async () => {
    const app = await startFavorites(database);
    const [stuck] = await addIdleGuests(600);
    await database.query(
      `CREATE TABLE scores (player uuid REFERENCES belong_players); INSERT INTO scores VALUES ('${stuck}')`,
    );
    expect(await app.get(PlayerService).prune()).toEqual({ players: 599 });
    expect(await database.query('SELECT "playerId" FROM favorite')).toEqual([{ playerId: stuck }]);
    expect(app.eventsOf(PlayersPruned)).toEqual([new PlayersPruned(599, 1)]);
    expect(app.logs).toEqual([expect.stringContaining(stuck)]);
  });

  it('stops at shutdown, after the batch under way', async () => {
    const app = await startFavorites(database);
    const [reached, resume] = [gate(), gate()];
    onErase(app, () => (reached.open(), resume.opened));
    await addIdleGuests(1200);
    const pruning = app.get(PlayerService).prune();
    await reached.opened;
    const closing = app.close();
    await database.count('favorite');
    resume.open();
    await closing;
    expect(await pruning).toEqual({ players: 500 });
    expect(await database.count('favorite')).toBe(700);
  });
});

describe('the prune job', () => {
  const start = (prune?) =>
    startFavorites(database, { player: { prune }, imports: [ScheduleModule.forRoot()] });

  it('is daily by default, and absent when switched off', async () => {
    const job = (await start()).get(SchedulerRegistry).getCronJob('belong.prune');
    expect(job.cronTime.source).toBe('0 3 * * *');
    expect((await start(false)).get(SchedulerRegistry).getCronJobs().size).toBe(0);
  });

  it('prunes on its schedule', async () => {
    await start({ cron: '* * * * * *', graceHours: 1 });
    await addIdleGuests(3);
    await until(async () => (await database.count('belong_players')) === 0);
    expect(await database.count('favorite')).toBe(0);
  });
});
