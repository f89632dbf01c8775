import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Caller } from '../harness/callers.js';
import { Server } from '../harness/server.js';
import { quantile, sum } from '../harness/stats.js';
import type { GrowthCommands } from '../servers/growth.js';
import type { Settings } from '../settings.js';
import { explain, type Plans } from './plans.js';
import { LONG_EXPIRED_HOURS } from './seed.js';
import type { World } from './world.js';

export const HEAP_MB = 200;
export const STEADY_WITHIN = 1.5;
export const REQUESTS_PER_SECOND = 200;
const MOST_IN_FLIGHT = 32;

/** V8's limit is the old space and three semi-spaces. Past it the server dies, and the run fails. */
const SEMI_SPACE_MB = 16;
const HEAP_FLAGS = [
  `--max-semi-space-size=${SEMI_SPACE_MB}`,
  `--max-old-space-size=${HEAP_MB - 3 * SEMI_SPACE_MB}`,
];

export interface Latency {
  requests: number;
  p50Ms: number;
  p99Ms: number;
}

export interface Prune {
  players: number;
  seconds: number;
  perSecond: number;
  /** The rate over each tenth of the players, in order. */
  tenths: number[];
  /** How far apart the rates of the first and the last three tenths are, as a factor. */
  drift: number;
  heap: { peakMb: number; limitMb: number };
  before: Latency;
  meanwhile: Latency;
  /** Of the first batch. */
  plans: Plans;
  met: { steady: boolean; heap: boolean; noScan: boolean };
}

/** Requests leave on a schedule and are timed from it, so that a stall counts for all it delays. */
async function servedDuring<T>(
  server: Pick<Server, 'request'>,
  callers: Caller[],
  work: Promise<T>,
) {
  const times: number[] = [];
  const errors: unknown[] = [];
  const flying = new Set<Promise<unknown>>();
  let done = false;
  const outcome = Promise.allSettled([work]).then(() => (done = true));

  async function visit({ cookie, id }: Caller, due: number): Promise<void> {
    const { body } = await server.request({ path: '/me', headers: { cookie } });
    times.push(performance.now() - due);
    assert.deepEqual(body, { id });
  }

  const start = performance.now();
  for (let sent = 0; !done && errors.length === 0; sent++) {
    const due = start + (sent * 1000) / REQUESTS_PER_SECOND;
    if (due > performance.now()) await sleep(due - performance.now());
    if (flying.size >= MOST_IN_FLIGHT) await Promise.race(flying);
    // A timer can fire a little early.
    const request = visit(callers[sent % callers.length]!, Math.min(due, performance.now()))
      .catch((error) => errors.push(error))
      .finally(() => flying.delete(request));
    flying.add(request);
  }
  await Promise.all([outcome, ...flying]);
  const result = await work;
  assert.ifError(errors[0]);
  const [p50Ms, p99Ms] = [quantile(times, 0.5), quantile(times, 0.99)];
  return { result, latency: { requests: times.length, p50Ms, p99Ms } };
}

/** A batch is heard of near its start, so it lasts until the next is, or until the end. */
function ratesByTenth(batches: { size: number; atMs: number }[], totalMs: number): number[] {
  return Array.from({ length: 10 }, (_, tenth) => {
    const from = Math.floor((batches.length * tenth) / 10);
    const to = Math.floor((batches.length * (tenth + 1)) / 10);
    const players = sum(batches.slice(from, to).map(({ size }) => size));
    return (players * 1000) / ((batches[to]?.atMs ?? totalMs) - batches[from]!.atMs);
  });
}

/** Erases all of the world's players but the callers, in the process that serves the callers. */
export async function prune(world: World, settings: Settings): Promise<Prune> {
  const { rounds, seconds, profile } = settings;
  const { database, callers, rows } = world;
  const plans = await explain(world, await world.server.run('rehearsePrune', LONG_EXPIRED_HOURS));
  await world.server.stop();

  const server = await Server.start<GrowthCommands>('growth', database, { nodeFlags: HEAP_FLAGS });
  await servedDuring(server, callers, sleep(seconds * 1000));
  const before = await servedDuring(server, callers, sleep(rounds * seconds * 1000));
  const pruning = server.profiled(profile, 'prune', () => server.run('prune'));
  const { result, latency } = await servedDuring(server, callers, pruning);

  const left = await database.pool.query('SELECT FROM belong_players WHERE expires_at < now()');
  assert.deepEqual({ pruned: result.players, left: left.rowCount }, { pruned: rows, left: 0 });

  const tenths = ratesByTenth(result.batches, result.ms);
  const [early, late] = [sum(tenths.slice(0, 3)), sum(tenths.slice(-3))];
  const drift = Math.max(early / late, late / early);
  const heap = { peakMb: result.heap.peak / 2 ** 20, limitMb: result.heap.limit / 2 ** 20 };
  return {
    players: result.players,
    seconds: result.ms / 1000,
    perSecond: (result.players * 1000) / result.ms,
    tenths,
    drift,
    heap,
    before: before.latency,
    meanwhile: latency,
    plans,
    met: {
      steady: drift <= STEADY_WITHIN,
      heap: heap.peakMb < HEAP_MB,
      noScan: plans.scans.length === 0,
    },
  };
}
