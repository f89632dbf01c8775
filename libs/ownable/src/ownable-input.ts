import { Injectable } from '@nestjs/common';
import {
  coreError,
  PLAYER,
  RefTypes,
  show,
  USER,
  type EntityType,
  type Ref,
  type RefLike,
  type TypeLike,
} from '../../core/src/index.js';

/**
 * Checks refs and types. Any name can be a type without a table, so `Project` for `project` would
 * skip the check that the row exists, and own nothing that the app could find. It is refused.
 */
@Injectable()
export class OwnableInput {
  /** Type names, by their lower case and by class name. */
  private readonly meant = new Map([USER, PLAYER].map((name) => [name, name]));

  constructor(private readonly types: RefTypes) {
    for (const { name, metadata } of types.all()) {
      this.meant.set(metadata.name, name).set(name.toLowerCase(), name);
    }
  }

  ref(value: RefLike, field: string): Ref {
    return this.spelled(this.types.ref(value, field));
  }

  refs(values: readonly RefLike[], field: string): Ref[] {
    return this.types.refs(values, field).map((found) => this.spelled(found));
  }

  /** The stored name of a type, where one is given. */
  typeName(type: TypeLike | undefined): string | undefined {
    if (type === undefined) return undefined;
    return this.spelled({ type: this.types.name(type) }).type;
  }

  /** An entity of the DataSource, by class, type name or class name, in any letter case. */
  entity(given: TypeLike): EntityType {
    if (typeof given !== 'string') return this.types.entity(given);
    const name = given.trim();
    const isClassName = ({ metadata }: EntityType) =>
      metadata.name.toLowerCase() === name.toLowerCase();
    const found = this.types.find(name) ?? this.types.all().find(isClassName);
    return found ?? this.types.entity(this.meant.get(name.toLowerCase()) ?? name);
  }

  private spelled<T extends { type: string }>(value: T): T {
    const { type } = value;
    const meant = this.meant.get(type) ?? this.meant.get(type.toLowerCase()) ?? type;
    if (meant === type || this.types.find(type)) return value;
    throw coreError('INVALID_REF', `There is no type ${show(type)}. Write "${meant}".`);
  }
}

/** A switch that a caller passed. Text such as `'false'` would count as true, so it is refused. */
export function flag(value: unknown, field: string): boolean | undefined {
  if (value === undefined || typeof value === 'boolean') return value;
  throw coreError('INVALID_INPUT', `${field} must be true or false, not ${show(value)}.`);
}
