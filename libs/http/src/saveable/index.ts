export type { ItemContext, ItemRoutesOptions } from './item-routes.options.js';
export { SaveableHttpModule } from './saveable-http.module.js';
