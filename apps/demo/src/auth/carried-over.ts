import type { ClaimResult } from 'nest-belong';
import { plural } from '../web/view-helpers.js';

/** What each module's count in a claim's report means in this app. */
const THINGS = [
  ['guest-ownership', 'favourite shop', 'favourite shops'],
  ['saveable', 'save', 'saves'],
  ['ownable', 'listing', 'listings'],
  ['membership', 'fair', 'fairs'],
] as const;

/** Tells a user what came with them from their time as a guest. Empty if nothing did. */
export function carriedOver({ moved }: ClaimResult): string {
  const kept = THINGS.flatMap(([module, one, many]) =>
    moved[module] ? plural(moved[module], one, many) : [],
  );
  if (kept.length === 0) return '';
  return `Carried over from your visit as a guest: ${new Intl.ListFormat('en-GB').format(kept)}.`;
}
