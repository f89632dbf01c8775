import { Inject, Injectable } from '@nestjs/common';
import type Stripe from 'stripe';
import { coreError } from '../../core/src/index.js';
import { billingError, PaymentService } from '../../billing/src/index.js';
import { STRIPE_SETTINGS, type StripeSettings } from './stripe.options.js';

/** Takes only the subscription's id from an event. Its state is fetched, so order cannot matter. */
@Injectable()
export class StripeWebhook {
  constructor(
    @Inject(STRIPE_SETTINGS) private readonly settings: StripeSettings,
    private readonly payments: PaymentService,
  ) {}

  async receive(body: Buffer | undefined, signature: unknown): Promise<void> {
    if (typeof signature !== 'string' || signature === '') {
      throw billingError('INVALID_WEBHOOK', 'The Stripe-Signature header is missing.');
    }
    if (body === undefined) {
      throw coreError(
        'INVALID_SETUP',
        'The Stripe webhook needs the raw body. Pass `rawBody: true` to NestFactory.create().',
      );
    }
    const id = subscriptionIdOf(await this.verify(body, signature));
    if (id !== undefined) await this.payments.sync(id);
  }

  private async verify(body: Buffer, signature: string): Promise<Stripe.Event> {
    const { client, secrets } = this.settings;
    for (const secret of secrets) {
      const event = await client.webhooks
        .constructEventAsync(body, signature, secret)
        .catch(() => null);
      if (event) return event;
    }
    throw billingError(
      'INVALID_WEBHOOK',
      'The signature is too old, or does not fit this body and `webhookSecret`.',
    );
  }
}

function subscriptionIdOf(event: Stripe.Event): string | undefined {
  switch (event.type) {
    case 'checkout.session.completed': {
      const { subscription } = event.data.object;
      return typeof subscription === 'string' ? subscription : subscription?.id;
    }
    case 'customer.subscription.created':
    case 'customer.subscription.updated':
    case 'customer.subscription.deleted':
    case 'customer.subscription.paused':
    case 'customer.subscription.resumed':
      return event.data.object.id;
    default:
      return undefined;
  }
}
