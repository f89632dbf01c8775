export { OwnableHttpModule } from './ownable-http.module.js';
export type { OwnableAction, OwnableHttpOptions } from './ownable-http.options.js';
