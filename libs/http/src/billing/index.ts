export { BillingHttpModule } from './billing-http.module.js';
export type { BillingHttpOptions, UnpaidOrder } from './billing-http.options.js';
