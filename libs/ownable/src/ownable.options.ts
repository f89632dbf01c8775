import {
  isPlainObject,
  OptionsReader,
  type Duration,
  type EntityClass,
} from '../../core/src/index.js';
import { OwnableModel } from './models/ownable-model.entity.js';
import { Ownership } from './ownership.entity.js';

/** The options of `OwnableModule`. */
export interface OwnableOptions {
  /** The entities that `@Owns` guards and that carry their ownership in responses. */
  entities?: readonly EntityClass[];
  /** Whether responses get the ownership of those entities. Default true. */
  responses?: boolean;
  /** The key that holds it. Default `ownership`. */
  responseKey?: string;
  /** The columns of an owner that responses show, by type name. By default only its id. */
  ownerFields?: Readonly<Record<string, readonly string[]>>;
  /** Whether more entities can be registered while the app runs. Default true. */
  runtimeModels?: boolean;
  /** How often each replica reads those registrations. Default `'30s'`. */
  refreshInterval?: Duration;
  /** The app's subclass of `Ownership`. */
  ownershipEntity?: EntityClass<Ownership>;
  /** The app's subclass of `OwnableModel`. */
  modelEntity?: EntityClass<OwnableModel>;
}

export const OWNABLE_SETTINGS = Symbol('OwnableSettings');

export interface OwnableSettings {
  entities: readonly EntityClass[];
  responses: boolean;
  responseKey: string;
  ownerFields: NonNullable<OwnableOptions['ownerFields']>;
  runtimeModels: boolean;
  refreshInterval: number;
}

const DAY = 86_400_000;

export function resolveOwnableOptions(options: OwnableOptions | undefined): OwnableSettings {
  return OptionsReader.resolve('OwnableModule', options, (read) => {
    read.subclass('ownershipEntity', Ownership);
    read.subclass('modelEntity', OwnableModel);
    const responseKey = read.string('responseKey') ?? 'ownership';
    if (responseKey in Object.prototype) {
      read.problem(`responseKey cannot be "${responseKey}", which every object has.`);
    }
    const refreshInterval = read.duration('refreshInterval', 1) ?? 30_000;
    if (refreshInterval > DAY) read.problem('refreshInterval must be at most a day.');
    return {
      entities: read.entities('entities') ?? [],
      responses: read.boolean('responses') ?? true,
      responseKey,
      ownerFields: read.checked('ownerFields', 'lists of fields by type name', isFieldMap) ?? {},
      runtimeModels: read.boolean('runtimeModels') ?? true,
      refreshInterval,
    };
  });
}

function isFieldMap(value: unknown): boolean {
  const isList = (list: unknown) => Array.isArray(list) && list.every((f) => typeof f === 'string');
  return isPlainObject(value) && Object.values(value).every(isList);
}
