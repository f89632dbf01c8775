import { beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { startFavorites } from '../support/favorites.js';
import { ADAPTERS, useDatabase } from '../support/index.js';

/** What an HTTP header can carry. */
const headerCharacter = fc
  .oneof(fc.integer({ min: 0x20, max: 0x7e }), fc.integer({ min: 0x80, max: 0xff }))
  .map((code) => String.fromCharCode(code));
const headerText = fc.string({
  unit: fc.oneof(headerCharacter, fc.constantFrom('belong_player', '=', ';', '%', '"', '.')),
});

describe.each(ADAPTERS)('a Cookie header on %s', (adapter) => {
  const database = useDatabase();
  let app, id, real;
  beforeAll(async () => {
    app = await startFavorites(database, { adapter });
    const browser = app.browser();
    id = (await browser.get('/favorites/me')).body.id;
    real = browser.cookies.get('belong_player');
  });
  const peek = (cookie) => app.browser().get('/favorites/peek', { cookie });

  it('with any change to the value is nobody, at no cost', async () => {
    const changed = fc
      .tuple(fc.nat(real.length - 1), headerCharacter)
      .map(([at, character]) => real.slice(0, at) + character + real.slice(at + 1))
      .filter((value) => value !== real);
    await fc.assert(
      fc.asyncProperty(fc.oneof(changed, headerText), async (value) => {
        const visit = async () =>
          expect((await peek(`belong_player=${value}`)).body).toEqual({ player: null });
        expect(await app.statementsOf(visit)).toEqual([]);
      }),
    );
  });

  it('finds the player among any other cookies', async () => {
    await fc.assert(
      fc.asyncProperty(headerText, headerText, async (before, after) => {
        expect((await peek(`${before}; belong_player=${real}; ${after}`)).body.player.id).toBe(id);
      }),
    );
  });
});
