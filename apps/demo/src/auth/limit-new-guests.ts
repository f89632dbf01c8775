import { minutes, ThrottlerException, type ThrottlerStorage } from '@nestjs/throttler';
import type { BelongRequest } from 'nest-belong';

/**
 * A `canCreate` for `PlayerModule`. It is asked only when a row is about to be written, so it
 * covers every route, and neither readers nor returning guests count against the limit.
 */
export function limitNewGuests(storage: ThrottlerStorage, perMinute: number) {
  return async ({ ip }: BelongRequest): Promise<boolean> => {
    const window = minutes(1);
    const hits = await storage.increment(`guests:${ip}`, window, perMinute, window, 'guests');
    if (!hits.isBlocked) return true;
    throw new ThrottlerException('Too many new guests from your address. Try again in a minute.');
  };
}
