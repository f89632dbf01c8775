import { Inject, Injectable, Logger } from '@nestjs/common';
import type { DataSource, EntitySubscriberInterface, QueryRunner } from 'typeorm';
import { DATA_SOURCE } from '../belong.options.js';

type Hook = () => unknown;
type RunnerEvent = { queryRunner: QueryRunner };

interface Level {
  commit: Hook[];
  rollback: Hook[];
  aborted?: boolean;
}

/** Follows every transaction and savepoint, to run hooks when the outcome is final. */
@Injectable()
export class TransactionHooks implements EntitySubscriberInterface {
  private readonly logger = new Logger('Belong');
  private readonly levels = new WeakMap<QueryRunner, Level[]>();

  constructor(@Inject(DATA_SOURCE) dataSource: DataSource) {
    dataSource.subscribers.push(this);
  }

  afterCommit(runner: QueryRunner | undefined, hook: Hook): void {
    const level = this.innermost(runner);
    if (level) level.commit.push(hook);
    else this.run([hook]);
  }

  afterRollback(runner: QueryRunner | undefined, hook: Hook): void {
    this.innermost(runner)?.rollback.push(hook);
  }

  /** Whether the runner had a transaction, and that has ended. */
  hasEnded(runner: QueryRunner): boolean {
    return this.levels.get(runner)?.length === 0;
  }

  afterTransactionStart({ queryRunner }: RunnerEvent): void {
    const levels = this.levels.get(queryRunner) ?? [];
    levels.push({ commit: [], rollback: [] });
    this.levels.set(queryRunner, levels);
  }

  /** PostgreSQL answers the COMMIT of a failed transaction with a ROLLBACK, and no error. */
  afterQuery(event: RunnerEvent & { query: string; rawResults?: { command?: string } }): void {
    if (event.query !== 'COMMIT' || event.rawResults?.command !== 'ROLLBACK') return;
    const level = this.innermost(event.queryRunner);
    if (level) level.aborted = true;
  }

  /** TypeORM calls this for a released savepoint too. */
  afterTransactionCommit({ queryRunner }: RunnerEvent): void {
    const ended = this.levels.get(queryRunner)?.pop();
    if (!ended) return;
    const outer = this.innermost(queryRunner);
    if (!outer) return this.run(ended.aborted ? ended.rollback : ended.commit);
    for (const hook of ended.commit) outer.commit.push(hook);
    for (const hook of ended.rollback) outer.rollback.push(hook);
  }

  afterTransactionRollback({ queryRunner }: RunnerEvent): void {
    this.run(this.levels.get(queryRunner)?.pop()?.rollback ?? []);
  }

  private innermost(runner: QueryRunner | undefined): Level | undefined {
    return runner && this.levels.get(runner)?.at(-1);
  }

  /** Never awaited: TypeORM still holds the connection, and a hook may need one of its own. */
  private run(hooks: Hook[]): void {
    for (const hook of hooks) {
      new Promise((resolve) => resolve(hook())).catch((error: unknown) => this.logger.error(error));
    }
  }
}
