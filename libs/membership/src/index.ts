export { MEMBERSHIP_ERRORS } from './membership.errors.js';
export { membershipSchema } from './membership.schema.js';
