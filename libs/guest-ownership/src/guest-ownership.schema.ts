import type { ModuleSchema } from '../../core/src/index.js';
import { playerSchema } from '../../player/src/index.js';

/** The rows are in the app's tables. */
export const guestOwnershipSchema: ModuleSchema<'guest-ownership'> = {
  name: 'guest-ownership',
  needs: [playerSchema],
  entities: [],
  migrations: [],
};
