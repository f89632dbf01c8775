import type { EntityMetadata } from 'typeorm';
import type { Column } from '../../core/src/index.js';

/** Columns of one entity that point at another's rows. */
export interface Reference {
  child: EntityMetadata;
  parent: EntityMetadata;
  /** Each column of the child, with the column that it refers to. */
  columns: [own: Column, target: Column][];
  /** False for a relation with `createForeignKeyConstraints: false`. */
  constrained: boolean;
}

/** What the entity's foreign keys and relations point at. */
export function referencesOf(child: EntityMetadata): Reference[] {
  const keys = child.foreignKeys.map((key): Reference => ({
    child,
    parent: key.referencedEntityMetadata,
    columns: key.columns.map((own, index) => [own, key.referencedColumns[index]!]),
    constrained: true,
  }));
  const relations = child.relationsWithJoinColumns
    .filter((relation) => !relation.createForeignKeyConstraints)
    .map((relation): Reference => ({
      child,
      parent: relation.inverseEntityMetadata,
      columns: relation.joinColumns.map((own) => [own, own.referencedColumn!]),
      constrained: false,
    }));
  return [...keys, ...relations];
}

/** What points at the entity's table. */
export function referencesTo(parent: EntityMetadata): Reference[] {
  return parent.connection.entityMetadatas
    .filter((child) => !child.parentEntityMetadata)
    .flatMap(referencesOf)
    .filter((reference) => reference.parent.tablePath === parent.tablePath);
}

/** Whether the children of two rows could break a unique key on coming under one. */
export function canClash({ child, columns }: Reference): boolean {
  const keys = [...child.uniques, ...child.indices.filter((index) => index.isUnique)];
  return keys.some((key) => columns.some(([own]) => key.columns.includes(own)));
}
