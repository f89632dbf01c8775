import { beforeEach, describe, expect, it } from '@jest/globals';
import { list, PASSWORD, useMarket } from './market.js';

const market = useMarket({ NEW_GUESTS_PER_MINUTE: '3' });
const { database } = market;
beforeEach(() => void market.resetRateLimits());

describe('a form from another site', () => {
  it.each([
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
    { origin: 'https://other.example' },
    { origin: 'null' },
  ])('with %j changes nothing, and makes no guest or session', async (headers) => {
    const user = await market.signUp('Target');
    const stranger = market.visitor();
    const answers = [
      await user.submit('/hearts/1', {}, headers),
      await user.submit('/api/workspaces', { name: 'Planted' }, headers),
      await stranger.submit('/hearts/1', {}, headers),
      await stranger.submit('/sign-in', { email: user.email, password: PASSWORD }, headers),
    ];
    expect(answers.map(({ status }) => status)).toEqual([403, 403, 403, 403]);
    expect(answers[0]!.text).toContain('sent from another site');
    expect((await user.open('/hearts')).listings).toEqual([]);
    expect(stranger.cookies.size).toBe(0);
  });
});

describe('redirects', () => {
  it.each(['//other.example', '/\\other.example', 'https://other.example', '/\t/other.example'])(
    'stay on the site when asked for %j',
    async (next) => {
      const { email } = await market.signUp('Returner');
      const action = `/sign-in?next=${encodeURIComponent(next)}`;
      expect((await market.visitor().submit(action, { email, password: PASSWORD })).path).toBe('/');
      expect((await market.visitor().submit('/hearts/1', {}, { referer: next })).path).toBe('/');
    },
  );
});

describe('rate limits', () => {
  it('refuse further new guests, but neither readers nor known guests', async () => {
    const before = await database.count('belong_players');
    const known = market.visitor();
    await known.submit('/hearts/1');
    await market.visitor().submit('/shops/saltmarsh/favorite');
    await market.visitor().submit('/join/winter-fair', { nickname: 'Third' });

    const refused = await market.visitor().submit('/wishlist/listings/1');

    expect(refused.status).toBe(429);
    expect(refused.text).toContain('Too many new guests');
    expect(await database.count('belong_players')).toBe(before + 3);
    expect((await market.visitor().open('/')).status).toBe(200);
    expect((await known.submit('/hearts/2')).pressed).toHaveLength(2);
  });

  it('stop sign-in after 20 attempts', async () => {
    const attempt = async () => (await market.visitor().call('POST', '/sign-in', {})).status;
    for (let count = 0; count < 20; count++) expect(await attempt()).toBe(400);
    expect(await attempt()).toBe(429);
  });
});

describe('a refused form', () => {
  it('shows its errors once, with all that was typed but the password', async () => {
    const visitor = market.visitor();
    await visitor.open('/sign-up');
    const fields = { name: '"><b>Me', email: 'no address', password: 'tiny' };
    const page = await visitor.submit('/sign-up', fields);
    expect(page.problem).toMatch(/Enter an email address.*Choose a password/);
    expect(Object.keys(fields).flatMap((name) => page.values(name))).toEqual([
      '"><b>Me',
      'no address',
      '',
    ]);
    expect(page.html.match(/aria-invalid/g)).toHaveLength(2);
    expect((await visitor.open('/sign-up')).problem).toBe('');
  });

  it('says that an address is taken, whatever its letter case', async () => {
    const { email } = await market.signUp('First');
    const fields = { name: 'Second', email: email.toUpperCase(), password: PASSWORD };
    expect((await market.visitor().submit('/sign-up', fields)).problem).toContain('already');
  });

  it('says the same of a wrong password and of an unknown address', async () => {
    const { email } = await market.signUp('Known');
    const visitor = market.visitor();
    await visitor.open('/sign-in');
    const wrong = await visitor.submit('/sign-in', { email, password: 'a wrong password' });
    const unknown = await visitor.submit('/sign-in', {
      email: 'x@example.com',
      password: PASSWORD,
    });
    expect(wrong.values('email')).toEqual([email]);
    expect(wrong.problem).toContain('do not match');
    expect(unknown.problem).toBe(wrong.problem);
  });
});

describe('bad input', () => {
  const VALUES = [
    '',
    '   ',
    'a\0b',
    '\ud800@example.com',
    'x'.repeat(5000),
    7,
    null,
    ['a'],
    { a: 1 },
  ];

  it('in any required field is a 4xx, and never a 500', async () => {
    const user = await market.signUp('Clumsy');
    const listing = await list(user, 'Jug');
    const { path: team } = await user.submit('/teams', { name: 'Stall' });
    await user.submit('/hearts/1');
    const forms = {
      '/sign-up': { name: 'Name', email: 'new@example.com' },
      '/sign-in': { email: user.email, password: PASSWORD },
      '/account/delete': { password: PASSWORD },
      '/join/winter-fair': { nickname: 'Name' },
      '/listings': { title: 'Jug', price: '1', picture: 'mug' },
      [`${listing}/hand-over`]: { email: user.email },
      '/collections': { name: 'Name' },
      '/hearts/1/reorder': { side: 'before', neighbor: '2' },
      '/teams': { name: 'Name' },
      [`${team}/invitations`]: { email: 'new@example.com', role: 'editor' },
      [`${team}/transfer`]: { userId: user.id },
      [`${team}/listings`]: { listingId: '1' },
    };
    const unexpected: unknown[] = [];
    for (const [action, good] of Object.entries(forms)) {
      const bodies = Object.keys(good).flatMap((name) =>
        VALUES.map((value) => ({
          ...(action === '/sign-up' && { password: PASSWORD }),
          ...good,
          [name]: value,
        })),
      );
      for (const body of [undefined, [], ...bodies]) {
        market.resetRateLimits();
        const { status } = await user.call('POST', action, body);
        if (status < 400 || status > 404) unexpected.push([action, body, status]);
      }
    }
    expect(unexpected).toEqual([]);
  });

  it('that the session cannot hold as typed still comes back to the form', async () => {
    const visitor = market.visitor();
    await visitor.open('/join/winter-fair');
    const page = await visitor.submit('/join/winter-fair', { nickname: 'a\0b' });
    expect(page.problem).toBe('Your nickname has a character that cannot be kept.');
  });

  it('in a path, a query or a body that cannot be read is a page with a 4xx', async () => {
    const user = await market.signUp('Lost');
    const paths = ['/hearts?cursor=x', '/teams?cursor=a&cursor=b', '/nowhere'];
    for (const id of ['0', 'x', '%00', '%E0', '9'.repeat(30)]) {
      const routes = ['listings', 'shops', 'join', 'fairs', 'collections', 'teams', 'invitations'];
      paths.push(`/listings/${id}/edit`, ...routes.map((route) => `/${route}/${id}`));
    }
    const json = { method: 'POST', headers: { 'content-type': 'application/json' } };
    const answers = [
      ...(await Promise.all(paths.map((path) => user.open(path)))),
      await user.send('/teams', { ...json, body: '{' }),
      await user.send('/teams', {
        ...json,
        body: `{"name":${'['.repeat(9000)}${']'.repeat(9000)}}`,
      }),
      await user.submit('/teams', { name: 'x'.repeat(200_000) }),
    ];
    const isRefusal = ({ status, text }) => status < 500 && text.includes(`Error ${status}`);
    expect(answers.filter((page) => !isRefusal(page)).map((p) => [p.path, p.status])).toEqual([]);
  });
});
