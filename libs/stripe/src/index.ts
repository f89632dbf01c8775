export { StripeBillingModule } from './stripe-billing.module.js';
export type { StripeBillingOptions, StripeCustomerContext } from './stripe.options.js';
