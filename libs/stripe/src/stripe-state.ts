import type Stripe from 'stripe';
import type {
  PlanInterval,
  ProviderSubscription,
  SubscriptionStatus,
} from '../../billing/src/index.js';

/** The metadata key that names the plan of a checkout. */
export const PLAN_KEY = 'belong_plan';

const STATUSES: Partial<Record<Stripe.Subscription.Status, SubscriptionStatus>> = {
  trialing: 'trialing',
  active: 'active',
  past_due: 'past_due',
  unpaid: 'past_due',
  incomplete: 'incomplete',
  paused: 'paused',
  canceled: 'canceled',
  incomplete_expired: 'canceled',
};

const INTERVALS: Partial<Record<Stripe.Price.Recurring.Interval, PlanInterval>> = {
  month: 'monthly',
  year: 'yearly',
};

const dateOf = (seconds: number | null) => (seconds === null ? null : new Date(seconds * 1000));

/** A status that Stripe adds later grants nothing. */
export function statusOf({ status }: Stripe.Subscription): SubscriptionStatus {
  return STATUSES[status] ?? 'paused';
}

/** The item that stands for the plan. Checkout makes only that one. */
export function planItemOf({ id, items }: Stripe.Subscription): Stripe.SubscriptionItem {
  const [item] = items.data.toSorted((a, b) => a.created - b.created);
  if (!item) throw new Error(`The subscription ${id} has no item.`);
  return item;
}

export function stateOf(subscription: Stripe.Subscription): ProviderSubscription {
  const { id, customer, metadata, ended_at, cancel_at, cancel_at_period_end } = subscription;
  const { price, quantity = 1, current_period_end } = planItemOf(subscription);
  return {
    id,
    customerId: typeof customer === 'string' ? customer : customer.id,
    priceId: price.id,
    planId: metadata[PLAN_KEY],
    interval: price.recurring ? INTERVALS[price.recurring.interval] : undefined,
    quantity,
    status: statusOf(subscription),
    anchorAt: new Date(subscription.billing_cycle_anchor * 1000),
    trialEndsAt: dateOf(subscription.trial_end),
    endsAt: dateOf(ended_at ?? cancel_at ?? (cancel_at_period_end ? current_period_end : null)),
  };
}
