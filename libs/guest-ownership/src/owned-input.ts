import { InstanceChecker, type ObjectLiteral } from 'typeorm';
import { assertStorable, coreError, show, type Limits, type Ref } from '../../core/src/index.js';
import type { OwnedTable } from './owned-table.js';

const DEEPEST_CONDITION = 16;

function entriesOf(value: unknown, field: string): [string, unknown][] {
  if (typeof value === 'object' && value !== null && !Array.isArray(value))
    return Object.entries(value);
  throw coreError('INVALID_INPUT', `${field} must be an object, not ${show(value)}.`);
}

/** Refuses a condition that TypeORM might drop, which would match more rows than were meant. */
export function assertConditions(where: unknown, field = 'where', depth = 0): void {
  if (Array.isArray(where) && where.length === 0 && depth === 0) {
    throw coreError('INVALID_INPUT', `${field} is an empty list. To match every row, pass {}.`);
  }
  if (depth > DEEPEST_CONDITION) throw coreError('INVALID_INPUT', `${field} is nested too deeply.`);
  for (const alternative of Array.isArray(where) && depth === 0 ? where : [where]) {
    const entries =
      depth === 0 ? entriesOf(alternative, field) : Object.entries(alternative as object);
    if (entries.length === 0 && (depth > 0 || Array.isArray(where))) {
      throw coreError(
        'INVALID_INPUT',
        `${field} is an empty condition, which would match every row.`,
      );
    }
    for (const [key, value] of entries) assertCondition(value, `${field}.${key}`, depth + 1);
  }
}

function assertCondition(value: unknown, field: string, depth: number): void {
  if (value === undefined || value === null) {
    throw coreError('INVALID_INPUT', `${field} is ${value}. To match NULL, use IsNull().`);
  }
  if (typeof value === 'string') return assertStorable(value, field);
  const isValue = Object.prototype.toString.call(value) !== '[object Object]';
  if (!isValue && !InstanceChecker.isFindOperator(value)) assertConditions(value, field, depth);
}

/**
 * The caller's values, fit to write to the actor's own row. They can name no other owner, and no
 * relation that would write to another table.
 */
export function ownValues(
  table: OwnedTable,
  actor: Ref | null,
  values: unknown,
  limits: Limits,
): ObjectLiteral {
  const { metadata } = table.type;
  const ownerColumns = [...table.ownerColumns.values()];
  const clean: ObjectLiteral = {};
  for (const [key, value] of entriesOf(values, 'values')) {
    if (value === undefined) continue;
    const relation = metadata.findRelationWithPropertyPath(key);
    const columns =
      relation?.joinColumns.filter((column) => column.entityMetadata === metadata) ??
      metadata.columns.filter((column) => column.propertyPath.split('.')[0] === key);
    if (columns.length === 0) {
      throw coreError('INVALID_INPUT', `${show(key)} is not a column of ${table.name}.`);
    }
    if (columns.some((column) => ownerColumns.includes(column))) {
      if (value === null || (actor && table.isOwner(actor, { [key]: value }))) continue;
      throw coreError(
        'INVALID_INPUT',
        `${key} cannot be set: a ${table.name} belongs to the actor.`,
      );
    }
    if (typeof value === 'string') assertStorable(value, key);
    if (columns.some(({ type }) => type === 'json' || type === 'jsonb')) {
      limits.json({ [key]: value }, key);
    }
    clean[key] = value;
  }
  return clean;
}

/** The key is the row's identity: what points at the row would be left behind. */
export function assertKeepsKey({ type, name }: OwnedTable, values: ObjectLiteral): void {
  const key = type.metadata.primaryColumns[0]!;
  if (key.getEntityValue(values) === undefined) return;
  throw coreError(
    'INVALID_INPUT',
    `${key.propertyName} is the key of a ${name} and cannot change.`,
  );
}

/** Refuses a part of `match` that gives no column a value, which would match more than was meant. */
export function assertMatch({ type }: OwnedTable, match: object): void {
  for (const [key, value] of entriesOf(match, 'match')) {
    if (type.table.persistent({ [key]: value }).length > 0) continue;
    throw coreError('INVALID_INPUT', `match.${key} has no value.`);
  }
}

export function assertWindow(options: { skip?: unknown; take?: unknown }): void {
  for (const key of ['skip', 'take'] as const) {
    const value = options[key];
    if (value === undefined || (Number.isSafeInteger(value) && (value as number) >= 0)) continue;
    throw coreError('INVALID_INPUT', `${key} must be a whole number from 0, not ${show(value)}.`);
  }
}
