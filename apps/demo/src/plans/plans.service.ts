import { Injectable } from '@nestjs/common';
import { PlanService, QuotaService, SubscriptionService, type Quota, type Ref } from 'nest-belong';
import { DEFAULT_PLANS, UPGRADES } from './plans.js';

/** With no payment provider, the suite records a subscription and charges nobody. */
@Injectable()
export class PlansService {
  constructor(
    private readonly plans: PlanService,
    private readonly quotas: QuotaService,
    private readonly subscriptions: SubscriptionService,
  ) {}

  /** A visitor who is not a guest yet has used none of a guest's plan. */
  async usage(holder: Ref | null): Promise<Pick<Quota, 'key' | 'used' | 'limit' | 'remaining'>> {
    if (holder) return this.quotas.get(holder, holder.type === 'workspace' ? 'seats' : 'listings');
    const limit = (await this.plans.find(DEFAULT_PLANS.player!))?.limits.listings ?? null;
    return { key: 'listings', used: 0, limit, remaining: limit };
  }

  async overview(holder: Ref | null) {
    const type = holder?.type ?? 'player';
    const [subscription] = holder ? (await this.subscriptions.list(holder)).items : [];
    const current = subscription?.plan.slug ?? DEFAULT_PLANS[type];
    const key = type === 'workspace' ? 'seats' : 'listings';
    const { items } = await this.plans.list();
    const plans = items
      .filter(({ limits }) => key in limits)
      .map(({ slug, name, price, limits }) => ({
        name,
        dollars: price / 100,
        limit: limits[key]!,
        isCurrent: slug === current,
        isUpgrade: slug === UPGRADES[type],
        isDefault: slug === DEFAULT_PLANS[type],
      }))
      .sort((a, b) => a.limit - b.limit);
    return { plans, subscription, quota: await this.usage(holder) };
  }

  async upgrade(holder: Ref): Promise<string> {
    return (await this.subscriptions.subscribe(holder, UPGRADES[holder.type]!)).plan.name;
  }

  /** Nothing is deleted. What is over the free limit stays, and blocks new use. */
  async downgrade(holder: Ref): Promise<void> {
    for (const subscription of (await this.subscriptions.list(holder)).items) {
      await this.subscriptions.cancel(subscription, { immediately: true });
    }
  }
}
