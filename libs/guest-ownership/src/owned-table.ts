import type { ObjectLiteral } from 'typeorm';
import {
  canonicalKey,
  coreError,
  keyKindOf,
  OptionsReader,
  PLAYER,
  show,
  sql,
  USER,
  type Column,
  type EntityType,
  type Ref,
  type Sql,
} from '../../core/src/index.js';
import { DEFAULT_KEYS, type GuestOwnedOptions, type OnConflict } from './guest-owned.decorator.js';
import { readOnConflict } from './guest-ownership.options.js';

/** A `@GuestOwned` entity's table: which columns say who owns a row. */
export class OwnedTable<T extends ObjectLiteral = ObjectLiteral> {
  readonly ownerColumns: ReadonlyMap<string, Column>;
  readonly uniqueBy: Column[] | undefined;
  readonly onConflict: OnConflict;
  readonly mayReferToOthers: Column[];

  constructor(
    readonly type: EntityType<T>,
    options: GuestOwnedOptions,
    fallback: OnConflict,
  ) {
    const { metadata } = type;
    const resolved = OptionsReader.resolve(`@GuestOwned() on ${metadata.name}`, options, (read) => {
      const ownerColumn = (option: keyof typeof DEFAULT_KEYS, kinds?: string[]) => {
        const key = read.string(option) ?? DEFAULT_KEYS[option];
        const column = metadata.findColumnWithPropertyName(key);
        const kind = column && keyKindOf(column);
        if (column && !(column.isSelect && column.isInsert)) {
          read.problem(
            `${key} must not have select: false or insert: false. To hide it, use @Exclude().`,
          );
        }
        if (!column?.isNullable || !kind || (kinds && !kinds.includes(kind))) {
          const needed = kinds?.join(' or ') ?? 'integer, uuid or text';
          read.problem(`${key} must be a nullable ${needed} column.`);
        }
        return column!;
      };
      const columns = (option: 'uniqueBy' | 'mayReferToOthers') =>
        read.checked(option, 'a list of columns', Array.isArray)?.flatMap((key) => {
          const found = metadata.findColumnsWithPropertyPath(key);
          if (found.length === 0) read.problem(`${option} names ${show(key)}, which is no column.`);
          return found;
        });
      return {
        user: ownerColumn('userKey'),
        guest: ownerColumn('guestKey', ['uuid', 'text']),
        uniqueBy: columns('uniqueBy'),
        mayReferToOthers: columns('mayReferToOthers') ?? [],
        onConflict: readOnConflict(read),
      };
    });
    this.ownerColumns = new Map([
      [USER, resolved.user],
      [PLAYER, resolved.guest],
    ]);
    this.uniqueBy = resolved.uniqueBy;
    this.mayReferToOthers = resolved.mayReferToOthers;
    this.onConflict = resolved.onConflict ?? fallback;
  }

  get name(): string {
    return this.type.metadata.name;
  }

  /** The owner's id as its column spells it. Undefined if the table cannot hold such an owner. */
  keyOf(owner: Ref): string | undefined {
    const column = this.ownerColumns.get(owner.type);
    return column && canonicalKey(keyKindOf(column)!, owner.id);
  }

  assertCanOwn(owner: Ref): void {
    if (this.keyOf(owner) !== undefined) return;
    const column = this.ownerColumns.get(owner.type);
    throw coreError(
      'INVALID_REF',
      column
        ? `The ${owner.type} id ${show(owner.id)} does not fit ${this.name}.${column.propertyName}.`
        : `A ${this.name} belongs to a user or a player, not to a ${owner.type}.`,
    );
  }

  /** The condition that one of the owners, all of one type, holds the row. */
  heldBy(owners: readonly Ref[], alias?: string): Sql {
    const keys = owners.flatMap((owner) => this.keyOf(owner) ?? []);
    if (keys.length === 0) return sql`false`;
    const { databaseName } = this.ownerColumns.get(owners[0]!.type)!;
    const column = alias === undefined ? sql.id(databaseName) : sql.id(alias, databaseName);
    return keys.length === 1 ? sql`${column} = ${keys[0]}` : sql`${column} = ANY(${keys})`;
  }

  get unowned(): Sql {
    return sql.and(
      ...[...this.ownerColumns.values()].map((c) => sql`${sql.id(c.databaseName)} IS NULL`),
    );
  }

  /** The SET list that makes a row the owner's, or nobody's. */
  assignments(owner: Ref | null): Sql {
    const parts = [...this.ownerColumns].map(
      ([type, column]) =>
        sql`${sql.id(column.databaseName)} = ${owner?.type === type ? this.keyOf(owner) : null}`,
    );
    return sql.join(parts);
  }

  /** The two properties that make a row the owner's, or nobody's, typed as TypeORM loads them. */
  ownerValues(owner: Ref | null): ObjectLiteral {
    const values: ObjectLiteral = {};
    for (const [type, column] of this.ownerColumns) {
      const key = owner?.type === type ? this.keyOf(owner) : null;
      const isNumber = key && ['smallint', 'integer'].includes(keyKindOf(column)!);
      const driver = column.entityMetadata.connection.driver;
      values[column.propertyName] = driver.prepareHydratedValue(
        isNumber ? Number(key) : key,
        column,
      ) as unknown;
    }
    return values;
  }

  ownerOf(row: ObjectLiteral): Ref | null {
    for (const [type, column] of this.ownerColumns) {
      const id = canonicalKey(keyKindOf(column)!, column.getEntityValue(row, true));
      if (id !== undefined) return { type, id };
    }
    return null;
  }

  isOwner(actor: Ref, row: ObjectLiteral): boolean {
    const owner = this.ownerOf(row);
    return owner?.type === actor.type && owner.id === this.keyOf(actor);
  }
}
