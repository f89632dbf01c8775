import { coreSchema, type ModuleSchema } from '../../core/src/index.js';

export const membershipSchema: ModuleSchema<'membership'> = {
  name: 'membership',
  needs: [coreSchema],
  entities: [],
  migrations: [],
};
