import type { ModuleSchema } from '../../core/src/index.js';
import { saveableSchema } from '../../saveable/src/index.js';

export const wishlistSchema: ModuleSchema<'wishlist'> = {
  name: 'wishlist',
  needs: [saveableSchema],
  entities: [],
  migrations: [],
};
