import { hash, randomBytes } from 'node:crypto';

/** For this long a reserved token can become a player. */
const RESERVATION_SECONDS = 24 * 60 * 60;

const PAYLOAD = /^1\.([\w-]{43})(?:\.(\d{1,12}))?$/;

const now = () => Math.floor(Date.now() / 1000);

/** The secret in the cookie. Its payload is `1.<token>`, then `.<Unix time>` while reserved. */
export class PlayerToken {
  // A private field, so that no log or serializer can show it.
  readonly #secret: string;
  readonly hash: Buffer;

  private constructor(
    secret: string,
    private readonly reservedAt?: number,
  ) {
    this.#secret = secret;
    this.hash = hash('sha256', secret, 'buffer');
  }

  static generate(): PlayerToken {
    return new PlayerToken(randomBytes(32).toString('base64url'));
  }

  /** `secret` is 256 bits in base64url. */
  static of(secret: string): PlayerToken {
    return new PlayerToken(secret);
  }

  static parse(payload: string): PlayerToken | null {
    const [, secret, reservedAt] = PAYLOAD.exec(payload) ?? [];
    if (secret === undefined) return null;
    return new PlayerToken(secret, reservedAt === undefined ? undefined : Number(reservedAt));
  }

  get payload(): string {
    return this.isReserved ? `1.${this.#secret}.${this.reservedAt}` : `1.${this.#secret}`;
  }

  get isReserved(): boolean {
    return this.reservedAt !== undefined;
  }

  /** The share of its reservation that is left: 1 when new, 0 when over or not reserved. */
  get reservationLeft(): number {
    if (this.reservedAt === undefined) return 0;
    return Math.max(0, 1 - (now() - this.reservedAt) / RESERVATION_SECONDS);
  }

  reserved(): PlayerToken {
    return new PlayerToken(this.#secret, now());
  }

  /** The same token once it has a player. If that player goes, this form cannot make another. */
  confirmed(): PlayerToken {
    return this.isReserved ? new PlayerToken(this.#secret) : this;
  }
}
