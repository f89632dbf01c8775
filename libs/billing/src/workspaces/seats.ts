import { Inject, Injectable, Optional } from '@nestjs/common';
import { coreError, type ManagerOptions } from '../../../core/src/index.js';
import { WORKSPACE, WorkspaceHooks } from '../../../workspace/src/index.js';
import { fold } from '../billing-input.js';
import type { Meter } from '../quotas/usage.store.js';

export const SEATS = 'seats';

/** A workspace's `seats` are counted and never stored, so they cannot drift from its members. */
@Injectable()
export class Seats {
  constructor(@Optional() @Inject(WorkspaceHooks) private readonly hooks?: WorkspaceHooks) {}

  /** Adds the count to a meter of seats that has none. */
  async counted(meter: Meter, options?: ManagerOptions): Promise<Meter> {
    if (!this.isSeats(meter) || meter.counted !== undefined) return meter;
    return { ...meter, counted: await this.hooks!.seats(meter.holder, options) };
  }

  refuseWrite(meter: Meter): void {
    if (!this.isSeats(meter)) return;
    throw coreError(
      'INVALID_INPUT',
      "A workspace's seats are its members and pending invitations. Add or remove those instead.",
    );
  }

  private isSeats({ holder, key }: Meter): boolean {
    return this.hooks !== undefined && holder.type === WORKSPACE && fold(key) === SEATS;
  }
}
