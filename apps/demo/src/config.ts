/** What the environment decides. */
export class Config {
  readonly databaseUrl: string;
  readonly host: string;
  readonly port: number;
  /** Without one, the secret that the first migration generated is used. */
  readonly sessionSecret: string | undefined;
  readonly newGuestsPerMinute: number;

  constructor(env: NodeJS.ProcessEnv = process.env) {
    if (!env.DATABASE_URL) throw new Error('Set DATABASE_URL, or run the demo with `npm start`.');
    this.databaseUrl = env.DATABASE_URL;
    this.host = env.LISTEN_HOST || '127.0.0.1';
    this.port = wholeNumber('PORT', env.PORT || '3000');
    this.sessionSecret = env.SESSION_SECRET || undefined;
    this.newGuestsPerMinute = wholeNumber(
      'NEW_GUESTS_PER_MINUTE',
      env.NEW_GUESTS_PER_MINUTE || '30',
    );
  }
}

export function wholeNumber(name: string, text: string): number {
  if (/^\d+$/.test(text.trim())) return Number(text);
  throw new Error(`${name} must be a whole number, not "${text}".`);
}
