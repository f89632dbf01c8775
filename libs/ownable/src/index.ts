export { OWNABLE_ERRORS } from './ownable.errors.js';
export { ownableSchema } from './ownable.schema.js';
