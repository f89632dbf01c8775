import { coreSchema, type ModuleSchema } from '../../core/src/index.js';
import { CreateSaves } from './migrations/1797724800300-create-saves.js';
import { SaveCollection } from './save-collection.entity.js';
import { Save } from './save.entity.js';

export const saveableSchema: ModuleSchema<'saveable'> = {
  name: 'saveable',
  needs: [coreSchema],
  entities: [SaveCollection, Save],
  migrations: [CreateSaves],
};
