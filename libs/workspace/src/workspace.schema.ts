import type { ModuleSchema } from '../../core/src/index.js';
import { membershipSchema } from '../../membership/src/index.js';

export const workspaceSchema: ModuleSchema<'workspace'> = {
  name: 'workspace',
  needs: [membershipSchema],
  entities: [],
  migrations: [],
};
