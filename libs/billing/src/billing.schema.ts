import type { ModuleSchema } from '../../core/src/index.js';
import { workspaceSchema } from '../../workspace/src/index.js';

export const billingSchema: ModuleSchema<'billing'> = {
  name: 'billing',
  needs: [workspaceSchema],
  entities: [],
  migrations: [],
};
