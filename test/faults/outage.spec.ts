import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it, jest } from '@jest/globals';
import pg from 'pg';
import { Cluster, freePort } from '../../scripts/postgres.js';
import { times, until } from '../support/index.js';
import { TIMEOUT, useChildApps } from './child-app.js';

jest.setTimeout(TIMEOUT);

const WORKERS = 6;
const MOST_JOURNEYS = 1000;

const startChild = useChildApps();
let cluster;
let server;

// A server of this file's own, whatever DATABASE_URL says.
beforeAll(async () => {
  cluster = await Cluster.at(mkdtempSync(join(tmpdir(), 'belong-outage-')), undefined);
  server = { port: await freePort(), settings: { fsync: 'off' } };
  await cluster.start(server);
});

afterAll(() => {
  cluster.stop();
  cluster.dispose();
  rmSync(cluster.directory, { recursive: true, force: true });
});

/** By a signal, since `cluster.stop()` would hold up this process, and the load with it. */
async function stopServer(signal) {
  const [pid] = readFileSync(join(cluster.directory, 'postmaster.pid'), 'utf8').split('\n');
  process.kill(Number(pid), signal);
  await until(() => !cluster.running);
}

async function query(text, values?) {
  const client = new pg.Client(cluster.url);
  await client.connect();
  return (await client.query(text, values).finally(() => client.end())).rows;
}

const insert = async (table, count) =>
  (await query(`INSERT INTO ${table} SELECT FROM generate_series(1, ${count}) RETURNING id`)).map(
    ({ id }) => id,
  );

/** New guests write a note, save a product and sign in, until stopped. Each records its answers. */
async function startLoad(app) {
  const [product] = await insert('product', 1);
  const users = await insert('users', MOST_JOURNEYS);
  const journeys: { user; browser; guest?; statuses: number[] }[] = [];
  let stopped = false;

  async function work() {
    while (!stopped && users.length > 0) {
      const [user, browser] = [users.pop(), app.browser()];
      const noted = await browser.post('/notes', { text: 'mine' });
      const statuses = [noted.status];
      if (noted.status === 201) {
        statuses.push((await browser.post('/hearts', { product })).status);
        statuses.push((await app.browser(user, browser).get('/me')).status);
      }
      journeys.push({ user, browser, guest: noted.body.id, statuses });
      if (statuses.at(-1)! >= 500) await sleep(250);
    }
  }
  const workers = Promise.allSettled(times(WORKERS, work));
  const completed = () => journeys.filter(({ statuses }) => statuses[2] === 200).length;
  return {
    journeys,
    async untilCompleted(more) {
      for (let goal = completed() + 1, left = more; left > 0; goal++, left--) {
        await until(() => completed() >= goal);
      }
    },
    async stop() {
      stopped = true;
      return (await workers).filter(({ status }) => status === 'rejected');
    },
  };
}

/** Who has the journey's note and its save. */
async function holdersOf({ user, guest }) {
  const [holders] = await query(
    `SELECT
      ARRAY(SELECT CASE WHEN "userId" IS NULL THEN 'player' ELSE 'user' END FROM note
        WHERE "userId"::text = $1 OR "playerId"::text = $2) AS notes,
      ARRAY(SELECT saver_type FROM belong_saves WHERE saver_id IN ($1, $2)) AS saves,
      (SELECT claimed_at IS NOT NULL FROM belong_players WHERE id::text = $2) AS claimed`,
    [user, guest],
  );
  return holders;
}

describe.each([
  ['is shut down', 'express', 'SIGINT'],
  ['crashes', 'fastify', 'SIGQUIT'],
])('when PostgreSQL %s under an app on %s', (_how, adapter, signal) => {
  it('answers 5xx and leaves cookies alone, then knows each visitor again', async () => {
    const app = await startChild(cluster.url, { adapter });
    const [user] = await insert('users', 1);
    const [guest, reserved, signingIn] = [app.browser(), app.browser(), app.browser()];
    const { body: actor } = await guest.post('/notes', { text: 'before' });
    await reserved.get('/landing');
    await signingIn.post('/notes', { text: 'as a guest' });
    signingIn.user = user;
    const players = await query('SELECT count(*)::int FROM belong_players');

    await stopServer(signal);
    try {
      const answers = [
        await guest.get('/me'),
        await guest.get('/landing'),
        await guest.get('/notes'),
        await guest.post('/notes', { text: 'during' }),
        await reserved.post('/notes', { text: 'during' }),
        await signingIn.get('/notes'),
        await app.browser().post('/notes', { text: 'during' }),
      ];
      expect(
        answers.map(({ status, setCookies }) => [Math.floor(status / 100), setCookies]),
      ).toEqual(answers.map(() => [5, []]));
    } finally {
      await cluster.start(server);
    }

    expect((await guest.get('/me')).body.actor).toEqual(actor);
    expect((await guest.get('/notes')).body).toEqual(['before']);
    expect((await signingIn.get('/notes')).body).toEqual(['as a guest']);
    expect(await query('SELECT count(*)::int FROM belong_players')).toEqual(players);
    expect((await reserved.post('/notes', { text: 'after' })).status).toBe(201);
    expect((await reserved.get('/notes')).body).toEqual(['after']);
  });

  it('keeps every acknowledged write under load, moves none by half, and recovers', async () => {
    const app = await startChild(cluster.url, { adapter });
    const load = await startLoad(app);
    try {
      await load.untilCompleted(WORKERS);
      for (let restarts = 0; restarts < 2; restarts++) {
        const seen = load.journeys.length;
        await stopServer(signal);
        await until(() => load.journeys.slice(seen).some(({ statuses }) => statuses[0]! >= 500));
        await cluster.start(server);
        await load.untilCompleted(2 * WORKERS);
      }
    } finally {
      const unanswered = await load.stop();
      if (!cluster.running) await cluster.start(server);
      expect(app.lastWords()).toBeNull();
      expect(unanswered).toEqual([]);
    }

    const statuses = load.journeys.flatMap((journey) => journey.statuses);
    expect(statuses.filter((status) => status >= 300 && status < 500)).toEqual([]);
    for (const journey of load.journeys.filter(({ guest }) => guest)) {
      const { notes, saves, claimed } = await holdersOf(journey);
      const holder = claimed ? 'user' : 'player';
      // A save that got a 5xx may have been committed all the same.
      const saved = journey.statuses[1] === 201 || saves.length > 0;
      expect({ notes, saves }).toEqual({ notes: [holder], saves: saved ? [holder] : [] });

      const browser = app.browser(journey.user, journey.browser);
      expect((await browser.get('/notes')).body).toEqual(['mine']);
      if (!claimed) expect((await holdersOf(journey)).saves).toEqual(saved ? ['user'] : []);
    }
  });
});
