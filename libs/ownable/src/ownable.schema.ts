import { coreSchema, type ModuleSchema } from '../../core/src/index.js';

export const ownableSchema: ModuleSchema<'ownable'> = {
  name: 'ownable',
  needs: [coreSchema],
  entities: [],
  migrations: [],
};
