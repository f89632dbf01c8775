import { Injectable } from '@nestjs/common';
import { HolderLocks, HoldingsRegistry, notFound, UnitOfWork, USER } from '../../core/src/index.js';
import type { Db, HoldingsReport, ManagerOptions, Ref } from '../../core/src/index.js';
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
    return this.locked(target, options, async (tx, player) => {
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
    });
  }

  link(target: Ref, user: Ref, origin: Origin, options?: ManagerOptions): Promise<Player> {
    return this.locked(target, options, async (tx, player) => {
      if (player.userId === user.id || (player.userId !== null && origin === 'cookie'))
        return player;
      if (player.claimedAt) throw claimedError('linked to another user');
      await this.locks.pin(tx, user);
      return this.setUser(tx, player, user);
    });
  }

  unlink(target: Ref, options?: ManagerOptions): Promise<Player> {
    return this.locked(target, options, async (tx, player) => {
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

  private locked<T>(
    target: Ref,
    options: ManagerOptions | undefined,
    work: (tx: Db, player: Player) => Promise<T>,
  ): Promise<T> {
    return this.work.transaction(options, async (tx) => {
      const player = await this.store.lock(tx, target.id, 'exclusive');
      if (!player) throw notFound(target);
      this.visits.noteChange(tx, player);
      return work(tx, player);
    });
  }
}

function claimedError(action: string) {
  return playerError(
    'PLAYER_CLAIMED',
    `A user has claimed this player, so it cannot be ${action}.`,
  );
}
