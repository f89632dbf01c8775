import { isIP } from 'node:net';
import { Injectable } from '@nestjs/common';
import {
  RequestContext,
  RequestSlot,
  UnitOfWork,
  type Db,
  type HoldingsReport,
  type ManagerOptions,
  type Ref,
  type RequestState,
} from '../../core/src/index.js';
import { PlayerCookie } from './player-cookie.js';
import type { PlayerToken } from './player-token.js';
import type { Player } from './player.entity.js';
import { PlayerExpired } from './player.events.js';
import type { PlayerSettings } from './player.options.js';
import { PlayerStore, type Sighting } from './player.store.js';

/** One request's dealings with its player. Each step is kept as a promise, so it happens once. */
export interface Visit {
  token: PlayerToken | null;
  /** Whether an older key signed the cookie. */
  outdated: boolean;
  /** The cookie's value, while the token is the one that came with the request. */
  sent?: string;
  sighting?: Promise<Sighting | null>;
  /** What `sighting` gave, for writes to keep current. */
  player?: Player;
  greeting?: Promise<void>;
  creation?: Promise<Player>;
  login?: { userId: string; handled: Promise<void> };
  /** What a claim made during this request moved. */
  moved?: HoldingsReport;
}

/** A claimed player is there for its user alone. */
export function isUsableBy(player: Player, user: Ref | null): boolean {
  return player.claimedAt === null || player.userId === user?.id;
}

/** Behind a trusted proxy the address is text from a header, so it is checked. */
export function addressOf({ request }: RequestState, { storeIp }: PlayerSettings): string | null {
  const ip = storeIp ? request.ip : undefined;
  return ip !== undefined && isIP(ip) ? ip : null;
}

const VISIT = new RequestSlot<Visit>();

/** Keeps each request's {@link Visit}, and makes its one lookup. */
@Injectable()
export class Visits {
  private readonly sight;

  constructor(
    private readonly cookie: PlayerCookie,
    private readonly requests: RequestContext,
    private readonly work: UnitOfWork,
    store: PlayerStore,
  ) {
    this.sight = work.gather((hashes: Buffer[], db) => store.sight(db, hashes));
  }

  of(state: RequestState): Visit {
    return (
      state.get(VISIT) ??
      state.set(VISIT, this.cookie.read(state) ?? { token: null, outdated: false })
    );
  }

  /** Starts the request over with another token, or none. */
  restart(state: RequestState, token: PlayerToken | null): Visit {
    return state.set(VISIT, { token, outdated: false, moved: state.get(VISIT)?.moved });
  }

  /** The row that the cookie names, whoever may use it. A failure is never taken for "none". */
  lookUp(visit: Visit, options?: ManagerOptions): Promise<Sighting | null> {
    if (!visit.token) return Promise.resolve(null);
    return (visit.sighting ??= this.sight(visit.token.hash, options).then((sighting) => {
      visit.player = sighting?.player;
      if (sighting?.expired) this.work.db(options).emit(new PlayerExpired(sighting.player));
      return sighting;
    }));
  }

  /** Brings the current request's player up to date after a write, if that is who was written. */
  noteChange(db: Db, changed: Player, moved?: HoldingsReport): void {
    const visit = this.requests.find()?.get(VISIT);
    if (visit?.player?.id !== changed.id) return;
    const { player } = visit;
    const before = { ...player };
    Object.assign(player, changed);
    if (moved) visit.moved = moved;
    db.afterRollback(() => {
      Object.assign(player, before);
      if (moved) visit.moved = undefined;
    });
  }

  /** Leaves the current request without a player, if its own is among the deleted. */
  noteDeletion(db: Db, ids: readonly string[]): void {
    const state = this.requests.find();
    const visit = state?.get(VISIT);
    if (!state || !visit?.player || !ids.includes(visit.player.id)) return;
    this.restart(state, null);
    db.afterRollback(() => state.set(VISIT, visit));
  }
}
