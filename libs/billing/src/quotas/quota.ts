import { BelongError } from '../../../core/src/index.js';
import { BILLING_ERRORS } from '../billing.errors.js';

/** Where a holder stands with one quota. */
export interface Quota {
  key: string;
  /** Null for unlimited. */
  limit: number | null;
  used: number;
  /** Never below zero. Null for unlimited. */
  remaining: number | null;
  /** It can pass 100, and is 100 for a limit of zero. Null for unlimited. */
  percentage: number | null;
  /** Whether usage is above the limit. At the limit it is not. */
  isOver: boolean;
  /** Null for a key that never resets. */
  resetsAt: Date | null;
}

/** A quota has less left than was asked for. Nothing was taken. Over HTTP it is a 402. */
export class QuotaExceededError extends BelongError<'QUOTA_EXCEEDED'> {
  constructor(
    readonly quota: Quota,
    readonly requested: number,
  ) {
    const { key, limit, used, remaining, resetsAt } = quota;
    super(
      'QUOTA_EXCEEDED',
      BILLING_ERRORS.QUOTA_EXCEEDED,
      `The plan's limit for ${key} is ${limit} and ${used} are used, so ${requested} more will not fit.`,
      { key, limit, used, remaining, requested, resetsAt },
    );
  }
}
