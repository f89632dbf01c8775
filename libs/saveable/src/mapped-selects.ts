import type { ObjectLiteral, QueryRunner, SelectQueryBuilder } from 'typeorm';
import { embed, type EntityType, type Sql } from '../../core/src/index.js';

const KEY = 'belong_save_key';

/** What each selected column becomes on the entity. */
const PROPERTIES = {
  save_count: (value: unknown) => ({ saveCount: value }),
  save_metadata: (value: unknown) => ({ isSaved: value !== null, saveMetadata: value }),
};

type Builder = SelectQueryBuilder<ObjectLiteral>;
type BuilderClass = typeof SelectQueryBuilder<ObjectLiteral>;

const subclasses = new WeakMap<object, BuilderClass>();
const typeOfEntity = new WeakMap<object, EntityType>();

/**
 * Selects a value for each row, and has it set on the entity. TypeORM maps only declared columns,
 * so the builder becomes one of a subclass that maps these too. Its clones are of that class as well.
 */
export function selectMapped(
  builder: Builder,
  { type, alias }: { type: EntityType; alias: string },
  column: keyof typeof PROPERTIES,
  value: Sql,
): void {
  const map = builder.expressionMap;
  map.selects = map.selects.filter(({ aliasName }) => aliasName !== KEY && aliasName !== column);
  builder.addSelect(embed(builder, type.keyText(alias)), KEY);
  builder.addSelect(embed(builder, value), column);
  typeOfEntity.set(map.mainAlias!.metadata, type);
  Object.setPrototypeOf(builder, mapping(builder.constructor as BuilderClass).prototype);
}

function mapping(base: BuilderClass): BuilderClass {
  const known = subclasses.get(base);
  if (known) return known;
  class MappingQueryBuilder extends base {
    protected override async executeEntitiesAndRawResults(runner: QueryRunner) {
      const result = await super.executeEntitiesAndRawResults(runner);
      const type = typeOfEntity.get(this.expressionMap.mainAlias!.metadata);
      if (type) setProperties(type, result.entities, result.raw as ObjectLiteral[]);
      return result;
    }
  }
  subclasses.set(base, MappingQueryBuilder).set(MappingQueryBuilder, MappingQueryBuilder);
  return MappingQueryBuilder;
}

/** By key, since a join gives several rows for one entity. */
function setProperties(type: EntityType, entities: ObjectLiteral[], raw: ObjectLiteral[]): void {
  const rows = new Map<unknown, ObjectLiteral>(raw.map((row) => [row[KEY], row]));
  for (const entity of entities) {
    const key = type.tryRefOf(entity)?.id;
    const row = key === undefined ? undefined : rows.get(key);
    for (const [column, toProperties] of Object.entries(PROPERTIES)) {
      if (row && column in row) Object.assign(entity, toProperties(row[column]));
    }
  }
}
