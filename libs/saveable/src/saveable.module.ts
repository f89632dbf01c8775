import {
  forwardRef,
  Global,
  Module,
  type DynamicModule,
  type ForwardReference,
  type Provider,
  type Type,
} from '@nestjs/common';
import {
  asAsync,
  autoLoad,
  CoreModule,
  featureModule,
  type AsyncOptions,
} from '../../core/src/index.js';
import { CollectionService } from './collection.service.js';
import { CollectionStore } from './collection.store.js';
import { SaveInput } from './save-input.js';
import { SaveMerger } from './save-merger.js';
import { SavePositions } from './save-positions.js';
import { SaveQueries } from './save-queries.js';
import { SaveReader } from './save-reader.js';
import { SaveWriter } from './save-writer.js';
import { SaveService } from './save.service.js';
import { SaveStore } from './save.store.js';
import { SaveableHoldings } from './saveable.holdings.js';
import {
  resolveSaveableOptions,
  SAVEABLE_OPTIONS,
  SAVEABLE_SETTINGS,
  type SaveableOptions,
} from './saveable.options.js';
import { saveableSchema } from './saveable.schema.js';
import { SaverLocks } from './saver-locks.js';
import { StoredTypes } from './stored-types.js';

const STATICS = ['saveEntity', 'collectionEntity'] as const;

const shared = [
  CollectionService,
  SaveInput,
  SaveReader,
  SaverLocks,
  SaveService,
  SaveStore,
  SaveWriter,
];

const settings: Provider = {
  provide: SAVEABLE_SETTINGS,
  inject: [{ token: SAVEABLE_OPTIONS, optional: true }],
  useFactory: resolveSaveableOptions,
};

/** The providers. Nest makes one set per app, whether SaveableModule asks or WishlistModule. */
@Global()
@Module({
  imports: [CoreModule],
  providers: [
    ...shared,
    settings,
    CollectionStore,
    SaveableHoldings,
    SaveMerger,
    SavePositions,
    SaveQueries,
    StoredTypes,
  ],
  exports: shared,
})
class SavesModule {}

/** Process-wide, as is the list of entities that `autoLoadEntities` reads. */
let hasOfferedEntities = false;

/** Stays empty: Nest 11 makes a second instance of a module that a dynamic one names by forwardRef. */
@Module({})
class SaveEntitiesModule {}

/**
 * The imports of a module that builds on saves. Nest resolves a forwardRef after every `forRoot()`
 * has run, so the plain entities are offered only if SaveableModule has not offered its own.
 */
export function importSaves(): (Type | ForwardReference)[] {
  const offerEntities = forwardRef(() => {
    if (!hasOfferedEntities) autoLoad(saveableSchema.entities);
    return SaveEntitiesModule;
  });
  return [SavesModule, offerEntities];
}

/** Saves and collections: `SaveService` and `CollectionService`. */
@Module({})
export class SaveableModule {
  static forRoot(options?: SaveableOptions): DynamicModule {
    return this.forRootAsync(asAsync(options, STATICS));
  }

  static forRootAsync(
    options: AsyncOptions<SaveableOptions, 'saveEntity' | 'collectionEntity'>,
  ): DynamicModule {
    hasOfferedEntities = true;
    return featureModule({
      module: SaveableModule,
      schema: saveableSchema,
      subclasses: [options.saveEntity, options.collectionEntity],
      options,
      statics: STATICS,
      token: SAVEABLE_OPTIONS,
      resolve: (given) => given,
      imports: [SavesModule],
    });
  }
}
