import { Injectable } from '@nestjs/common';
import { refuseSetup, show } from '../core.errors.js';
import type { Db } from '../database/db.js';
import type { Ref } from '../refs/ref.js';
import type { EraseContext, HoldingsReport, ModuleHoldings, RefColumns } from './holdings.js';

/** Knows every kind of holdings, and runs a step over all of them. The caller holds the locks. */
@Injectable()
export class HoldingsRegistry {
  private readonly all: ModuleHoldings[] = [];

  get references(): RefColumns[] {
    return this.all.flatMap((holdings) => holdings.references ?? []);
  }

  add(holdings: ModuleHoldings): void {
    const { name } = holdings;
    const problems = (['move', 'erase', 'export'] as const)
      .filter((step) => typeof holdings[step] !== 'function')
      .map((step) => `They have no ${step}() method.`);
    if (typeof name !== 'string' || name === '') problems.push('They have no name.');
    if (this.all.some((other) => other.name === name)) problems.push('The name is taken.');
    refuseSetup(`The holdings ${show(name)}`, problems);
    this.all.push(holdings);
    // By name within an order, so that every replica locks the tables in the same order.
    this.all.sort((a, b) => (a.order ?? 0) - (b.order ?? 0) || (a.name < b.name ? -1 : 1));
  }

  move({ manager }: Db, from: Ref, to: Ref): Promise<HoldingsReport> {
    return this.each((holdings) => holdings.move(from, to, { manager }));
  }

  erase({ manager }: Db, holders: readonly Ref[], reason: EraseContext['reason']) {
    return this.each((holdings) => holdings.erase(holders, { manager, reason }));
  }

  export({ manager }: Db, holder: Ref): Promise<Record<string, unknown>> {
    return this.each((holdings) => holdings.export(holder, { manager }));
  }

  /** For rows of one type that are gone: deletes what points at them, and erases what they held. */
  async purge(
    tx: Db,
    rows: readonly Ref[],
    reason: EraseContext['reason'],
  ): Promise<HoldingsReport> {
    for (const holdings of this.all) await holdings.detach?.(rows, { manager: tx.manager });
    return this.erase(tx, rows, reason);
  }

  private async each<T>(step: (holdings: ModuleHoldings) => Promise<T>) {
    const results: [string, T][] = [];
    for (const holdings of this.all) results.push([holdings.name, await step(holdings)]);
    return Object.fromEntries(results);
  }
}
