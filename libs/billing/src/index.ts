export { BILLING_ERRORS } from './billing.errors.js';
export { billingSchema } from './billing.schema.js';
