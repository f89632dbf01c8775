import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { AsyncContext } from '../async-context.js';
import { DATA_SOURCE, SETTINGS, type BelongSettings } from '../belong.options.js';
import { coreError } from '../core.errors.js';
import { EventBus } from '../event-bus.js';
import { Db, type ManagerOptions } from './db.js';
import { Gatherer } from './gatherer.js';
import { isRetryable } from './sql-state.js';
import { TransactionHooks } from './transaction-hooks.js';
import { Turns, type TransactionScope } from './transaction-scope.js';

const ATTEMPTS = 10;

/** The one place that picks a manager and opens transactions. */
@Injectable()
export class UnitOfWork {
  /** The DataSource itself, outside whatever transaction the caller is in. */
  readonly pool: Db;
  private readonly turns = new WeakMap<QueryRunner, Turns>();

  constructor(
    @Inject(DATA_SOURCE) readonly dataSource: DataSource,
    @Inject(SETTINGS) private readonly settings: BelongSettings,
    private readonly context: AsyncContext,
    private readonly hooks: TransactionHooks,
    private readonly events: EventBus,
  ) {
    this.pool = new Db(dataSource.manager, dataSource, hooks, events);
  }

  /** Whether the caller runs within a transaction that the suite opened. */
  get isNested(): boolean {
    return this.scope() !== undefined;
  }

  /** The given manager, else that of the surrounding transaction, else the DataSource. */
  db(options?: ManagerOptions): Db {
    const manager = options?.manager ?? this.scope()?.runner.manager ?? this.currentManager();
    if (!manager || manager === this.pool.manager) return this.pool;
    if (manager.connection !== this.dataSource) {
      throw coreError(
        'INVALID_SETUP',
        'The manager is not an EntityManager of the DataSource that nest-belong uses. ' +
          'Pass one that is, or set `dataSource` in BelongModule.forRoot().',
      );
    }
    return new Db(manager, this.dataSource, this.hooks, this.events);
  }

  /**
   * Runs the work in a transaction, or in a savepoint when the caller has one. The outermost is
   * retried after a deadlock, so the work must have no effect outside the database.
   */
  async transaction<T>(
    options: ManagerOptions | undefined,
    work: (tx: Db) => Promise<T>,
  ): Promise<T> {
    const { manager } = this.db(options);
    const runner = manager.queryRunner;
    if (!runner) return this.begin(manager, work);
    return this.turnsOn(runner).take(() =>
      runner.isTransactionActive
        ? manager.transaction((inner) => this.within(inner, work))
        : this.begin(manager, work),
    );
  }

  /**
   * Makes a lookup whose calls share one statement per event-loop turn. A call in a transaction
   * runs alone. `load` answers by position, with an object of its own for each key.
   */
  gather<Key, Value>(
    load: (keys: Key[], db: Db) => Promise<Value[]>,
  ): (key: Key, options?: ManagerOptions) => Promise<Value> {
    const gatherer = new Gatherer<Key, Value>((keys) => load(keys, this.pool));
    return (key, options) => {
      const db = this.db(options);
      if (!db.manager.queryRunner) return gatherer.get(key);
      return load([key], db).then((values) => values[0] as Value);
    };
  }

  private async begin<T>(manager: EntityManager, work: (tx: Db) => Promise<T>): Promise<T> {
    const run = (inner: EntityManager) => this.within(inner, work);
    for (let attempt = 1; ; attempt++) {
      try {
        // What is read after a lock must be current, whatever the DataSource's default level.
        return await ('isolationLevel' in this.dataSource.options
          ? manager.transaction('READ COMMITTED', run)
          : manager.transaction(run));
      } catch (error) {
        if (attempt === ATTEMPTS || !isRetryable(error)) throw error;
        await sleep(Math.random() * 20 * attempt);
      }
    }
  }

  private async within<T>(manager: EntityManager, work: (tx: Db) => Promise<T>): Promise<T> {
    const transaction = { runner: manager.queryRunner!, turns: new Turns(), open: true };
    try {
      const store = { ...this.context.getStore(), transaction };
      return await this.context.run(store, () => work(this.db({ manager })));
    } finally {
      transaction.open = false;
    }
  }

  private scope(): TransactionScope | undefined {
    const scope = this.context.getStore()?.transaction;
    return scope?.open ? scope : undefined;
  }

  private turnsOn(runner: QueryRunner): Turns {
    const scope = this.scope();
    if (scope?.runner === runner) return scope.turns;
    if (!this.turns.has(runner)) this.turns.set(runner, new Turns());
    return this.turns.get(runner)!;
  }

  /** An event listener inherits the context of a transaction that has ended. */
  private currentManager(): EntityManager | undefined {
    const manager = this.settings.currentManager?.() ?? undefined;
    return manager?.queryRunner && this.hooks.hasEnded(manager.queryRunner) ? undefined : manager;
  }
}
