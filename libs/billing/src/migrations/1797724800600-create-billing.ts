import type { MigrationInterface, QueryRunner } from 'typeorm';
import { migrationTable } from '../../../core/src/index.js';
import { PaymentCustomer } from '../payments/payment-customer.entity.js';
import { Plan } from '../plans/plan.entity.js';
import { QuotaUsage } from '../quotas/quota-usage.entity.js';
import { Subscription } from '../subscriptions/subscription.entity.js';
import { BillingContact } from '../workspaces/billing-contact.entity.js';

export class CreateBilling implements MigrationInterface {
  readonly name = 'BelongBilling1797724800600';

  async up(runner: QueryRunner): Promise<void> {
    const plans = migrationTable(runner, Plan);
    const subscriptions = migrationTable(runner, Subscription);
    const customers = migrationTable(runner, PaymentCustomer);
    const contacts = migrationTable(runner, BillingContact);
    await runner.query(`
      CREATE TABLE ${plans} (
        id uuid NOT NULL,
        slug text NOT NULL,
        name text NOT NULL,
        description text,
        price bigint NOT NULL,
        currency text NOT NULL,
        billing_interval text NOT NULL,
        limits jsonb NOT NULL,
        features text[] NOT NULL,
        holder_types text[],
        trial_days integer NOT NULL,
        hidden boolean NOT NULL,
        provider_price_id text,
        metadata jsonb NOT NULL,
        retired_at timestamptz,
        created_at timestamptz NOT NULL DEFAULT now(),
        updated_at timestamptz NOT NULL DEFAULT now(),
        CONSTRAINT belong_plans_pkey PRIMARY KEY (id),
        CONSTRAINT belong_plans_amounts_check CHECK (price >= 0 AND trial_days >= 0)
      );
      CREATE UNIQUE INDEX belong_plans_slug_key ON ${plans} (slug);
      CREATE UNIQUE INDEX belong_plans_price_id_key ON ${plans} (provider_price_id);

      CREATE TABLE ${subscriptions} (
        id uuid NOT NULL,
        holder_type text NOT NULL,
        holder_id text NOT NULL,
        plan_id uuid NOT NULL,
        first_plan_id uuid NOT NULL,
        quantity integer NOT NULL,
        billing_interval text NOT NULL,
        standing text NOT NULL,
        provider text NOT NULL,
        provider_id text,
        synced_at timestamptz,
        anchor_at timestamptz NOT NULL,
        trial_ends_at timestamptz,
        ends_at timestamptz,
        created_at timestamptz NOT NULL DEFAULT now(),
        updated_at timestamptz NOT NULL DEFAULT now(),
        CONSTRAINT belong_subscriptions_pkey PRIMARY KEY (id),
        CONSTRAINT belong_subscriptions_quantity_check CHECK (quantity >= 0),
        CONSTRAINT belong_subscriptions_plan_fkey FOREIGN KEY (plan_id) REFERENCES ${plans} (id)
      );
      CREATE INDEX belong_subscriptions_holder_idx
        ON ${subscriptions} (holder_type, holder_id, created_at, id);
      CREATE INDEX belong_subscriptions_plan_idx ON ${subscriptions} (plan_id);
      CREATE UNIQUE INDEX belong_subscriptions_provider_key
        ON ${subscriptions} (provider, provider_id) WHERE provider_id IS NOT NULL;

      CREATE TABLE ${migrationTable(runner, QuotaUsage)} (
        holder_type text NOT NULL,
        holder_id text NOT NULL,
        key text NOT NULL,
        used numeric NOT NULL,
        resets_at timestamptz,
        notified smallint NOT NULL DEFAULT 0,
        CONSTRAINT belong_quota_usage_pkey PRIMARY KEY (holder_type, holder_id, key),
        CONSTRAINT belong_quota_usage_used_check CHECK (used >= 0)
      );

      CREATE TABLE ${customers} (
        provider text NOT NULL,
        customer_id text NOT NULL,
        holder_type text,
        holder_id text,
        created_at timestamptz NOT NULL DEFAULT now(),
        CONSTRAINT belong_payment_customers_pkey PRIMARY KEY (provider, customer_id)
      );
      CREATE INDEX belong_payment_customers_holder_idx ON ${customers} (holder_type, holder_id);

      CREATE TABLE ${contacts} (
        workspace_id uuid NOT NULL,
        member_type text NOT NULL,
        member_id text NOT NULL,
        CONSTRAINT belong_billing_contacts_pkey PRIMARY KEY (workspace_id)
      );
      CREATE INDEX belong_billing_contacts_member_idx ON ${contacts} (member_type, member_id)`);
  }

  async down(runner: QueryRunner): Promise<void> {
    const entities = [BillingContact, PaymentCustomer, QuotaUsage, Subscription, Plan];
    await runner.query(`DROP TABLE ${entities.map((e) => migrationTable(runner, e)).join(', ')}`);
  }
}
