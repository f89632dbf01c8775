import { Inject } from '@nestjs/common';
import type { EntityClass } from '../../core/src/index.js';

const TOKEN = Symbol('ownedRepositoryToken');

/** The injection token of an entity's `OwnedRepository`. */
export function getOwnedRepositoryToken(entity: EntityClass): symbol {
  if (!Reflect.hasOwnMetadata(TOKEN, entity)) {
    Reflect.defineMetadata(TOKEN, Symbol(`OwnedRepository<${entity.name}>`), entity);
  }
  return Reflect.getOwnMetadata(TOKEN, entity) as symbol;
}

/** Injects the `OwnedRepository` of an entity that `forFeature` registered. */
export function InjectOwnedRepository(entity: EntityClass): PropertyDecorator & ParameterDecorator {
  return Inject(getOwnedRepositoryToken(entity));
}
