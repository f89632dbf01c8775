import { coreSchema, type ModuleSchema } from '../../core/src/index.js';

export const saveableSchema: ModuleSchema<'saveable'> = {
  name: 'saveable',
  needs: [coreSchema],
  entities: [],
  migrations: [],
};
