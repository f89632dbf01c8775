import type { EntityManager } from 'typeorm';
import type { Sql } from '../database/sql.js';
import type { Ref } from '../refs/ref.js';

/** The transaction that a step of {@link Holdings} must use. */
export interface HoldingsContext {
  manager: EntityManager;
}

/** Says why holders are being erased. */
export interface EraseContext extends HoldingsContext {
  /**
   * - `erase`: the app asked for it, or is removing the holder's row. Throwing refuses that.
   * - `prune`: the guests have expired.
   * - `sweep`: the holder's row is already gone for good.
   */
  reason: 'erase' | 'prune' | 'sweep';
}

/**
 * One kind of thing that a ref can hold. Claims, merges, pruning, erasure and export are built on
 * these. A step may run again after a deadlock, so it must have no effect outside the database.
 */
export interface Holdings {
  /** The key under which reports and exports list it. */
  readonly name: string;
  /** Lower runs first. Default 0. */
  readonly order?: number;
  /** Gives `to` all that `from` holds, and says how many things that was. */
  move(from: Ref, to: Ref, context: HoldingsContext): Promise<number>;
  /** Deletes what the holders, all of one type, hold, and says how many things that was. */
  erase(holders: readonly Ref[], context: EraseContext): Promise<number>;
  /** What the holder holds, as JSON. */
  export(holder: Ref, context: HoldingsContext): Promise<unknown>;
}

/** Two columns of a module's table that hold a ref. An index must lead with them. */
export interface RefColumns {
  table: Sql;
  type: Sql;
  id: Sql;
  /** Leaves out rows that outlive what they point at, such as history. */
  where?: Sql;
}

/** The holdings of a module whose tables point at the app's rows. */
export interface ModuleHoldings extends Holdings {
  /** Where the core looks for refs to rows that are gone. `erase` and `detach` must clear them. */
  readonly references?: readonly RefColumns[];
  /** Deletes what points at these rows, all of one type and gone, as an item or a group. */
  detach?(rows: readonly Ref[], context: HoldingsContext): Promise<void>;
}

/** How many things were moved or erased, by the name of their {@link Holdings}. */
export type HoldingsReport = Record<string, number>;
