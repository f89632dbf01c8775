export { SAVEABLE_ERRORS } from './saveable.errors.js';
export { saveableSchema } from './saveable.schema.js';
