import { Injectable } from '@nestjs/common';
import {
  HolderLocks,
  HoldingsRegistry,
  notFound,
  sql,
  UnitOfWork,
  USER,
  type Db,
  type HoldingsReport,
  type ManagerOptions,
  type Ref,
} from '../../core/src/index.js';
import type { Player } from './player.entity.js';
import { playerError } from './player.errors.js';
import { PlayerClaimed, PlayerLinkedToUser, PlayerUnlinked } from './player.events.js';
import { PlayerStore } from './player.store.js';
import { Visits } from './visit.js';

/** The outcome of a claim. */
export interface ClaimResult {
  /** False when there was nothing to claim, or an earlier call had claimed it. */
  claimed: boolean;
  /** How many things went to the user, per module. */
  moved: HoldingsReport;
}

/** `named` by the app, or found by a `cookie`, which never takes a player from another user. */
export type Origin = 'named' | 'cookie';

export const unclaimed = (): ClaimResult => ({ claimed: false, moved: {} });

/** Ties a player to a user: by a link, which moves nothing, or by a claim, which is final. */
@Injectable()
export class PlayerClaims {
  constructor(
    private readonly holdings: HoldingsRegistry,
    private readonly locks: HolderLocks,
    private readonly store: PlayerStore,
    private readonly visits: Visits,
    private readonly work: UnitOfWork,
  ) {}

  claim(target: Ref, user: Ref, origin: Origin, options?: ManagerOptions): Promise<ClaimResult> {
    return this.work.transaction(options, (tx) => this.claimIn(tx, target, user, origin));
  }

  /**
   * The app did not ask for this claim, and so may itself hold the lock that it needs, on another
   * connection. PostgreSQL cannot see that deadlock, so the wait is bounded.
   */
  claimUnasked(target: Ref, user: Ref, db: Db): Promise<ClaimResult> {
    const isOutermost = !db.inTransaction;
    return this.work.transaction(db, async (tx) => {
      if (isOutermost) await tx.run(sql`SET LOCAL lock_timeout = '10s'`);
      return this.claimIn(tx, target, user, 'cookie');
    });
  }

  /** After a failed claim: keeps the player for this user, from other users and from pruning. */
  earmark(target: Ref, user: Ref, options: ManagerOptions): Promise<void> {
    return this.work.transaction(options, async (tx) => {
      const changed = await this.store.earmark(tx, target.id, user.id);
      if (changed) this.visits.noteChange(tx, changed);
    });
  }

  link(target: Ref, user: Ref, origin: Origin, options?: ManagerOptions): Promise<Player> {
    return this.work.transaction(options, async (tx) => {
      const player = await this.lock(tx, target);
      if (player.userId === user.id || (player.userId !== null && origin === 'cookie'))
        return player;
      if (player.claimedAt) throw claimedError('linked to another user');
      await this.locks.pin(tx, user);
      return this.setUser(tx, player, user);
    });
  }

  unlink(target: Ref, options?: ManagerOptions): Promise<Player> {
    return this.work.transaction(options, async (tx) => {
      const player = await this.lock(tx, target);
      if (player.claimedAt) throw claimedError('unlinked');
      return player.userId === null ? player : this.setUser(tx, player, null);
    });
  }

  private async setUser(tx: Db, player: Player, user: Ref | null): Promise<Player> {
    const changed = await this.store.setUser(tx, player.id, user?.id ?? null);
    this.visits.noteChange(tx, changed);
    if (player.userId !== null)
      tx.emit(new PlayerUnlinked(changed, { type: USER, id: player.userId }));
    if (user) tx.emit(new PlayerLinkedToUser(changed, user));
    return changed;
  }

  private async claimIn(tx: Db, target: Ref, user: Ref, origin: Origin): Promise<ClaimResult> {
    const player = await this.lock(tx, target);
    const isOthers = player.userId !== null && player.userId !== user.id;
    if (isOthers && origin === 'cookie') return unclaimed();
    if (isOthers && player.claimedAt) throw claimedError('claimed for another user');
    if (player.claimedAt) return unclaimed();

    await this.locks.pin(tx, user, 'exclusive');
    const moved = await this.holdings.move(tx, target, user);
    // The player's own row is not something that the guest did.
    delete moved.player;
    const claimed = await this.store.markClaimed(tx, player.id, user.id);
    this.visits.noteChange(tx, claimed, moved);
    tx.emit(new PlayerClaimed(claimed, user, moved));
    return { claimed: true, moved };
  }

  private async lock(tx: Db, target: Ref): Promise<Player> {
    const player = await this.store.lock(tx, target.id, 'exclusive');
    if (!player) throw notFound(target);
    // A request that waited here for another's claim must learn of it.
    this.visits.noteChange(tx, player);
    return player;
  }
}

function claimedError(action: string) {
  return playerError(
    'PLAYER_CLAIMED',
    `A user has claimed this player, so it cannot be ${action}.`,
  );
}
