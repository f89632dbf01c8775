import { beforeEach, describe, expect, it } from '@jest/globals';
import { PlayerModule, PlayerRenewed } from 'nest-belong';
import { startFavorites } from '../support/favorites.js';
import { startApp, times, useDatabase } from '../support/index.js';

const database = useDatabase();
beforeEach(() => database.reset());

const DAY = 86_400_000;

/** A guest whose last visit was a day ago. */
async function returningGuest(player) {
  const app = await startFavorites(database, { player });
  const browser = app.browser();
  const first = await browser.get('/favorites/me');
  await database.query(
    `UPDATE belong_players SET last_seen_at = last_seen_at - interval '24 hours', expires_at = expires_at - interval '24 hours'`,
  );
  return { app, browser, first };
}

describe("a player's lifetime", () => {
  it('starts anew with a visit, once per touch interval', async () => {
    const { app, browser } = await returningGuest({ lifetime: '10 days' });
    const visits = await Promise.all(times(10, () => browser.get('/favorites/me')));
    const renewing = visits.filter((visit) => visit.setCookies.length > 0);
    expect(renewing).toHaveLength(1);
    expect(renewing[0].setCookies[0]).toContain('Max-Age=864000');
    const { expiresAt, lastSeenAt } = renewing[0].body;
    expect(Math.round((Date.parse(expiresAt) - Date.parse(lastSeenAt)) / DAY)).toBe(10);
    expect(app.eventsOf(PlayerRenewed)).toHaveLength(1);
    expect(await app.statementsOf(() => browser.get('/favorites/me'))).toHaveLength(1);
  });

  it('keeps its first expiry without renewOnVisit, while last-seen moves on', async () => {
    const { app, browser, first } = await returningGuest({ renewOnVisit: false });
    const { body, setCookies } = await browser.get('/favorites/me');
    expect(Date.parse(body.expiresAt)).toBe(Date.parse(first.body.expiresAt) - DAY);
    expect(body.lastSeenAt >= first.body.lastSeenAt).toBe(true);
    expect(setCookies).toEqual([]);
    expect(app.eventsOf(PlayerRenewed)).toEqual([]);
  });

  it('is renewed by every visit with a touchInterval of 0', async () => {
    const { app, browser } = await returningGuest({ touchInterval: 0 });
    for (let visit = 0; visit < 3; visit++) await browser.get('/favorites/me');
    expect(app.eventsOf(PlayerRenewed)).toHaveLength(3);
  });

  it('never ends when it is null, and the cookie lasts as long as browsers allow', async () => {
    const { browser, first } = await returningGuest({ lifetime: null });
    const { body, setCookies } = await browser.get('/favorites/me');
    expect(body).toMatchObject({ id: first.body.id, expiresAt: null });
    expect(setCookies[0]).toContain(`Max-Age=${400 * 86_400}`);
  });
});

describe("PlayerModule's options", () => {
  const start = (module) => startApp(database, { modules: ['player'], imports: [module] });

  it('stop start-up with every problem listed', async () => {
    const options = {
      lifetime: '30',
      onLogin: 'merge',
      lifeTime: 1,
      cookie: { name: 'a b', sameSite: 'none', secure: false },
      prune: { graceHours: -1 },
    };
    const error = await start(PlayerModule.forRoot(options as never)).catch((thrown) => thrown);
    expect(error.code).toBe('INVALID_SETUP');
    for (const problem of [
      'lifetime must',
      'onLogin must',
      'lifeTime is not an option',
      'cookie.name must',
      'not secure',
      'prune.graceHours must',
    ]) {
      expect(error.message).toContain(problem);
    }
  });

  it.each([
    [{ lifetime: '1h', touchInterval: '1h' }, /touchInterval must be shorter/],
    [{ cookie: { name: '__Host-guest', path: '/shop' } }, /__Host- cookie/],
    [{ entity: class Other {} }, /entity must be a subclass of Player/],
    [{ prune: { cron: '0 * * * *' } }, /prune.cron needs ScheduleModule/],
  ])('refuse %j', async (options, message) => {
    await expect(start(PlayerModule.forRoot(options as never))).rejects.toThrow(message);
  });

  it('can come from a factory', async () => {
    const module = PlayerModule.forRootAsync({ useFactory: async () => ({ lifetime: 'soon' }) });
    await expect(start(module)).rejects.toThrow(/lifetime must be .* not "soon"/);
  });
});
