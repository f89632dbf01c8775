import type { PlanValues } from 'nest-belong';

/** The plan of a holder without a subscription, by type. */
export const DEFAULT_PLANS: Record<string, string> = {
  player: 'guest',
  user: 'hobby',
  workspace: 'bench',
};

/** The plan that a holder can upgrade to, by type. */
export const UPGRADES: Record<string, string> = { user: 'maker', workspace: 'studio' };

// A person's plans name no seats, which means unlimited, so no team may have one.
export const PLANS: PlanValues[] = [
  { slug: 'guest', name: 'Guest', price: 0, limits: { listings: 2 }, holderTypes: ['player'] },
  { slug: 'hobby', name: 'Hobby', price: 0, limits: { listings: 5 }, holderTypes: ['user'] },
  { slug: 'maker', name: 'Maker', price: 900, limits: { listings: 50 }, holderTypes: ['user'] },
  { slug: 'bench', name: 'Bench', price: 0, limits: { seats: 3 }, holderTypes: ['workspace'] },
  {
    slug: 'studio',
    name: 'Studio',
    price: 2400,
    limits: { seats: 12 },
    holderTypes: ['workspace'],
  },
];
