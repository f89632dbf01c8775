import assert from 'node:assert/strict';
import { setLastSeen } from '../harness/callers.js';
import type { Counters } from '../servers/protocol.js';
import { load, type CheckedCall, type Load } from './load.js';
import type { Side } from './rows.js';
import { removeNewcomers } from './seed.js';
import type { App } from './stage.js';

/** What one side did in one spell of load. */
export interface Turn extends Load, Counters {
  /** Null where there is no player to renew. */
  renewals: number | null;
}

/** The default of `PlayerModule`, in seconds. */
const TOUCH_INTERVAL = 60;

const isPeer = ({ app }: Side) => app.startsWith('peer');

/** Puts the side under load, and checks every answer. */
export function takeTurn(side: Side, app: App, seconds: number): Promise<Turn> {
  return side.ask ? returning(side, side.ask, app, seconds) : arriving(side, app, seconds);
}

async function returning(side: Side, ask: NonNullable<Side['ask']>, app: App, seconds: number) {
  const { callers, database } = app;
  const renews = !isPeer(side) && side.app !== 'plain';
  // As if every caller had been active all along: renewals fall due evenly, once per interval.
  if (renews)
    await setLastSeen(database, callers, (i) => TOUCH_INTERVAL * (1 - i / callers.length));

  const calls = callers.map(ask).map(({ id, ...call }): CheckedCall => {
    const expected = JSON.stringify({ id });
    return { ...call, accepts: (body) => body === expected };
  });
  const turn = await counted(app, calls, seconds);
  const allowed = (side.mostStatements ?? Infinity) * turn.requests;
  assert(
    turn.statements <= allowed,
    `The cookie cache was missed: ${turn.statements} statements for ${turn.requests} requests.`,
  );
  // A returning guest gets a cookie exactly when the visit wrote a renewal.
  return { ...turn, renewals: renews ? turn.cookiesSet : null };
}

async function arriving(side: Side, app: App, seconds: number) {
  const bodies: string[] = [];
  const accepts = (body: string, setsCookie: boolean) => {
    bodies.push(body);
    return setsCookie;
  };
  const turn = await counted(app, [{ method: 'POST', path: '/guests', accepts }], seconds);
  const stored = await removeNewcomers(app.database, isPeer(side) ? 'peer' : 'suite');
  for (const body of bodies) {
    const { id } = JSON.parse(body) as { id: string };
    assert(stored.delete(id), `A new guest was not stored, or was given out twice: ${body}`);
  }
  return { ...turn, renewals: null };
}

async function counted({ server }: App, calls: CheckedCall[], seconds: number) {
  const before = await server.run('counters');
  const result = await load(server.url, calls, seconds);
  const after = await server.run('counters');
  return {
    ...result,
    statements: after.statements - before.statements,
    cpuMicroseconds: after.cpuMicroseconds - before.cpuMicroseconds,
  };
}
