import { StripeBillingModule } from 'nest-belong/stripe';
import { startBilling } from '../billing/support.js';
import { deliver, SECRET, startStripe } from './stripe-server.js';

/** An app that charges through a Stripe of its own. `stripe` adds to the module's options. */
export async function startPaying(database, options?) {
  const { stripe: own, imports = [], ...rest } = options ?? {};
  const stripe = await startStripe();
  database.opened.push(stripe);
  const module = StripeBillingModule.forRoot({
    client: stripe.client,
    webhookSecret: SECRET,
    returnUrl: 'https://app.test/billing',
    ...own,
  });
  const app = await startBilling(database, {
    appOptions: { rawBody: true },
    imports: [module, ...imports],
    ...rest,
  });
  const notify = (object, type?) => deliver(app, stripe.event(object, type));
  return {
    ...app,
    stripe,
    notify,
    /** Checks out, pays and delivers the webhook. `remote` is Stripe's subscription. */
    async buy(holder, plan, checkout?) {
      const remote = stripe.pay(await app.payments.checkout(holder, plan, checkout));
      await notify(remote, 'customer.subscription.created');
      return { remote, local: (await app.subscriptions.list(holder)).items[0] };
    },
  };
}
