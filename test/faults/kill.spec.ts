import { beforeAll, expect, it, jest } from '@jest/globals';
import pg from 'pg';
import { startAllModules, User } from '../all-modules/app.js';
import { allOf, allRows, doEverything, heldBy } from '../all-modules/everything.js';
import { until, useDatabase } from '../support/index.js';
import { TIMEOUT, useChildApps } from './child-app.js';

jest.setTimeout(TIMEOUT);

const database = useDatabase();
const startChild = useChildApps();
const start = () => startChild(database.url, { orm: { synchronize: false } });
const rows = () => allRows(database.query);

/** Sets the scene and inspects it. It is never the one that is killed. */
let app;
beforeAll(async () => {
  app = await startAllModules(database);
});

/** Stops the child's request at a lock, part of the way through its writes, and kills it there. */
async function killAt(lock, child, request) {
  const blocker = new pg.Client(database.url);
  await blocker.connect();
  let victim;
  try {
    await blocker.query(`BEGIN; ${lock}`);
    const outcome = request().then(
      ({ status }) => status,
      () => 'no answer',
    );
    await database.untilBlocked();
    [victim] = await database.query(`
      SELECT pid, backend_xid::text AS xid, ARRAY(
        SELECT relation::regclass::text FROM pg_locks l
        WHERE l.pid = a.pid AND granted AND mode = 'RowExclusiveLock') AS written
      FROM pg_stat_activity a WHERE datname = current_database() AND wait_event_type = 'Lock'`);
    expect(victim.written).toEqual(expect.arrayContaining(['belong_quota_usage', 'note']));
    await child.kill();
    expect(await outcome).toBe('no answer');
  } finally {
    await blocker.query('ROLLBACK');
    await blocker.end();
  }
  const open = `pg_stat_activity WHERE backend_xid::text = '${victim.xid}'`;
  await until(async () => (await database.count(open)) === 0);
}

it.each([
  ['between two modules', 'belong_saves'],
  ['at its last statement', 'belong_players'],
])('undoes a claim that is killed %s, and the next request makes it', async (_where, table) => {
  const [guest, user] = [app.browser(), await app.make(User)];
  const asGuest = await doEverything(app, guest, 'guest');
  const asUser = await doEverything(app, app.browser(user.id), 'user');
  const before = await rows();

  const child = await start();
  await killAt(`LOCK ${table} IN SHARE MODE`, child, () =>
    child.browser(user.id, guest).get('/me'),
  );
  expect(await rows()).toEqual(before);

  const restarted = await start();
  expect((await restarted.browser(user.id, guest).get('/me')).body.claimed).toBe(true);
  expect(await heldBy(app, user)).toEqual(allOf(asGuest, asUser));
  expect(await heldBy(app, asGuest.actor)).toEqual(allOf());
});

it('leaves each guest whole or gone when a prune is killed, and the next finishes', async () => {
  const [first, last, active] = [
    await doEverything(app, app.browser(), 'first'),
    await doEverything(app, app.browser(), 'last'),
    await doEverything(app, app.browser(), 'active'),
  ];
  // A prune takes the longest expired first, and 600 are more than one batch.
  await app.expire(last.actor);
  await database.query(`
    UPDATE belong_players SET expires_at = now() - interval '2 days' WHERE id = '${first.actor.id}';
    INSERT INTO belong_players (id, expires_at)
    SELECT gen_random_uuid(), now() - interval '1 day' FROM generate_series(1, 600)`);
  const expired = () => database.count('belong_players WHERE expires_at < now()');
  const exported = await app.holdings.export(last.actor);

  const child = await start();
  const lock = `SELECT FROM belong_collections WHERE saver_id = '${last.actor.id}' FOR UPDATE`;
  await killAt(lock, child, () => child.browser().post('/prune'));
  expect(await app.players.findById(first.actor.id)).toBeNull();
  expect(await heldBy(app, first.actor)).toEqual(allOf());
  expect(await heldBy(app, last.actor)).toEqual(allOf(last));
  expect(await app.holdings.export(last.actor)).toEqual(exported);

  const players = await expired();
  expect((await (await start()).browser().post('/prune')).body).toEqual({ players });
  expect(await expired()).toBe(0);
  expect(await heldBy(app, last.actor)).toEqual(allOf());
  expect(await heldBy(app, active.actor)).toEqual(allOf(active));
  expect(await app.holdings.sweep()).toEqual({ rows: 0 });
});
