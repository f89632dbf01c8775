import { Injectable, Logger } from '@nestjs/common';
import type { EntitySubscriberInterface, ObjectLiteral, QueryRunner, RemoveEvent } from 'typeorm';
import { sql } from '../database/sql.js';
import { tablePath } from '../database/table.js';
import { UnitOfWork } from '../database/unit-of-work.js';
import type { EntityType } from '../refs/entity-type.js';
import { RefTypes } from '../refs/ref-types.js';
import { isPerson } from '../refs/ref.js';
import { HoldingsRegistry } from './holdings-registry.js';

interface QueryEvent {
  queryRunner: QueryRunner;
  query: string;
  parameters?: unknown;
}

/** Clears what points at a row when TypeORM removes it, by `remove()` or by `delete()`. */
@Injectable()
export class RemovalSubscriber implements EntitySubscriberInterface {
  private readonly logger = new Logger('Belong');
  /** `delete()` announces only the table, so its statement is asked which rows it will take. */
  private readonly announced = new WeakMap<QueryRunner, Set<EntityType>>();
  private readonly doomed = new WeakMap<QueryRunner, Map<EntityType, string[]>>();

  constructor(
    private readonly registry: HoldingsRegistry,
    private readonly types: RefTypes,
    private readonly work: UnitOfWork,
  ) {
    work.dataSource.subscribers.push(this);
  }

  beforeRemove(event: RemoveEvent<ObjectLiteral>): void {
    const type = this.watched(event);
    if (!type || event.entityId !== undefined) return;
    const { queryRunner } = event;
    this.announced.set(queryRunner, (this.announced.get(queryRunner) ?? new Set()).add(type));
  }

  beforeQuery(event: QueryEvent): Promise<void> | undefined {
    const announced = this.announced.get(event.queryRunner);
    if (!announced) return undefined;
    for (const type of announced) {
      const head = `DELETE FROM ${tablePath(type.metadata)}`;
      if (!event.query.startsWith(head)) continue;
      announced.delete(type);
      return this.noteDoomed(event, type, event.query.slice(head.length));
    }
    return undefined;
  }

  afterRemove(event: RemoveEvent<ObjectLiteral>): Promise<void> | undefined {
    const type = this.watched(event);
    if (!type) return undefined;
    const { queryRunner } = event;
    if (event.entityId !== undefined) {
      const removed = type.tryRefOf(event.databaseEntity ?? {}) ?? type.tryRef(event.entityId);
      return removed ? this.clear(queryRunner, type, [removed.id]) : undefined;
    }
    const doomed = this.doomed.get(queryRunner);
    const ids = doomed?.get(type) ?? [];
    doomed?.delete(type);
    return ids.length > 0 ? this.clear(queryRunner, type, ids) : undefined;
  }

  private watched({ metadata }: RemoveEvent<ObjectLiteral>): EntityType | undefined {
    const type = this.types.ofMetadata(metadata);
    return type && (isPerson(type.name) || this.registry.references.length > 0) ? type : undefined;
  }

  private async noteDoomed(
    { queryRunner, parameters }: QueryEvent,
    type: EntityType,
    rest: string,
  ) {
    // Cutting a RETURNING clause off could cut parameters too. Such a delete is left to the sweep.
    if (rest.includes(' RETURNING ')) return;
    const select = sql`SELECT ${type.keyText()} AS id FROM ${type.table}`.render(String);
    const rows = (await queryRunner.query(select + rest, parameters as unknown[])) as {
      id: string;
    }[];
    const doomed = this.doomed.get(queryRunner) ?? new Map<EntityType, string[]>();
    doomed.set(type, [...(doomed.get(type) ?? []), ...rows.map((row) => row.id)]);
    this.doomed.set(queryRunner, doomed);
  }

  /** One probe finds the rows that are really gone and that something points at. */
  private async clear({ manager }: QueryRunner, type: EntityType, ids: string[]): Promise<void> {
    const db = this.work.db({ manager });
    const pointers = this.registry.references.map(
      (columns) => sql`(
        SELECT true FROM ${columns.table}
        WHERE ${columns.type} = gone.belong_type AND ${columns.id} = gone.belong_id
          AND ${sql.and(columns.where)}
        LIMIT 1)`,
    );
    const refs = await db.rows<{ type: string; id: string }>(sql`
      SELECT belong_type AS type, belong_id AS id
      FROM (SELECT ${type.name}::text, unnest(${ids}::text[])) gone (belong_type, belong_id)
      WHERE NOT ${type.exists(sql`gone.belong_type`, sql`gone.belong_id`, { withDeleted: true })}
        AND ${isPerson(type.name) ? sql`true` : sql.or(...pointers)}`);
    if (refs.length === 0) return;
    if (db.inTransaction) {
      await this.work.transaction(db, (tx) => this.registry.purge(tx, refs, 'erase'));
      return;
    }
    // The delete has committed, so it is too late to fail it. The next sweep tries again.
    await this.work
      .transaction(db, (tx) => this.registry.purge(tx, refs, 'sweep'))
      .catch((error: Error) => this.logger.error(`Could not clear a ${type.name}`, error.stack));
  }
}
