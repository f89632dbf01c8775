import { randomUUID } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { Actors, UnitOfWork } from '../../core/src/index.js';
import type { Db, ManagerOptions, RequestState } from '../../core/src/index.js';
import { PlayerCookie } from './player-cookie.js';
import { PlayerToken } from './player-token.js';
import type { Player } from './player.entity.js';
import { playerError } from './player.errors.js';
import { PlayerCreated, PlayerLinkedToUser } from './player.events.js';
import { PLAYER_SETTINGS, type PlayerSettings } from './player.options.js';
import { PlayerStore, type Newcomer } from './player.store.js';
import { addressOf, isUsableBy, Visits, type Visit } from './visit.js';

/** Makes the player of a request that has none, and sets the cookie. */
@Injectable()
export class PlayerCreator {
  private readonly admitNew;

  constructor(
    @Inject(PLAYER_SETTINGS) private readonly settings: PlayerSettings,
    private readonly actors: Actors,
    private readonly cookie: PlayerCookie,
    private readonly store: PlayerStore,
    private readonly visits: Visits,
    private readonly work: UnitOfWork,
  ) {
    this.admitNew = work.gather((newcomers: Newcomer[], db) => store.admit(db, newcomers));
  }

  async create(state: RequestState, visit: Visit, options?: ManagerOptions): Promise<Player> {
    const { request } = state;
    if (request.method === 'HEAD' || request.method === 'OPTIONS') return this.standIn();
    state.cookies.assertWritable(this.settings.cookie);
    if (this.settings.canCreate && !(await this.settings.canCreate(request))) {
      throw playerError('PLAYER_REFUSED', 'This app does not take a new guest from this request.');
    }

    const db = this.work.db(options);
    const user = await this.actors.user(state);
    const userId = this.settings.onLogin === 'nothing' ? null : (user?.id ?? null);
    const details = { ip: addressOf(state, this.settings), userId };

    const reserved = !visit.player && visit.token?.reservationLeft ? visit.token : undefined;
    // Not gathered: one statement cannot upsert the same token twice.
    const [taken] = reserved
      ? await this.store.admit(db, [{ tokenHash: reserved.hash, ...details }])
      : [];
    const keeps = reserved && taken && isUsableBy(taken.player, user);
    const token = keeps ? reserved.confirmed() : PlayerToken.generate();
    const { player, created } = keeps
      ? taken
      : await this.admitNew({ tokenHash: token.hash, ...details }, db);

    this.adopt(state, db, token, player);
    if (created) db.emit(new PlayerCreated(player));
    if (created && user && this.settings.onLogin === 'link')
      db.emit(new PlayerLinkedToUser(player, user));
    return player;
  }

  private adopt(state: RequestState, db: Db, token: PlayerToken, player: Player): void {
    this.cookie.write(state, token);
    Object.assign(this.visits.restart(state, token), {
      player,
      sighting: Promise.resolve({ player, expired: false, due: false }),
      greeting: Promise.resolve(),
    } satisfies Partial<Visit>);
    // The row is gone again, so the token goes back to being a reservation.
    db.afterRollback(() => {
      this.visits.restart(state, token.reserved());
      if (state.cookies.isWritable) this.cookie.write(state, token.reserved());
    });
  }

  /** Link checkers and preflights get a player who is never stored. */
  private standIn(): Player {
    const now = new Date();
    return Object.assign(this.store.table.metadata.create() as Player, {
      id: randomUUID(),
      name: null,
      username: null,
      data: {},
      userId: null,
      claimedAt: null,
      lastSeenAt: now,
      expiresAt: now,
      createdAt: now,
      updatedAt: now,
    });
  }
}
