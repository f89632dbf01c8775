import type { ModuleSchema } from './database/module-schema.js';
import { CreateCore } from './migrations/1797724800000-create-core.js';
import { BelongSecret } from './secret.entity.js';

export const coreSchema: ModuleSchema<'core'> = {
  name: 'core',
  needs: [],
  entities: [BelongSecret],
  migrations: [CreateCore],
};
