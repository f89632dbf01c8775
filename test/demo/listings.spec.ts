import { describe, expect, it } from '@jest/globals';
import { times } from '../support/index.js';
import { list, useMarket } from './market.js';

const market = useMarket();
const jug = { title: 'Jug', price: '12', picture: 'vase' };

describe('a listing', () => {
  it('can be edited, handed over and deleted by its owner alone', async () => {
    const [owner, other] = [market.visitor(), await market.signUp('Other')];
    const path = await list(owner, 'Cup');
    const edited = await owner.submit(path, { ...jug, price: ' $1,200.5 ' });
    expect(edited.text).toContain('Jug $1,200.50');
    expect((await owner.open('/')).text).toContain('Jug $1,200.50 Yours Edit');
    expect((await other.open('/')).text).toContain('Jug $1,200.50 A guest');
    expect((await other.open(path)).text).not.toContain('Hand it over');

    for (const stranger of [other, market.visitor()]) {
      const answers = [
        await stranger.open(`${path}/edit`),
        await stranger.call('POST', path, { ...jug, title: 'Taken' }),
        await stranger.call('POST', `${path}/hand-over`, { email: other.email }),
        await stranger.call('POST', `${path}/delete`),
      ];
      expect(answers.map(({ status }) => status)).toEqual([403, 403, 403, 403]);
    }

    expect((await owner.submit(`${path}/delete`)).text).toContain('0 of 2 listings used');
    expect((await owner.open(path)).status).toBe(404);
  });

  it('takes its place in the quota along when it is handed over', async () => {
    const [giver, heir] = [await market.signUp('Giver'), await market.signUp('Heir')];
    const path = await list(giver, 'Heirloom');
    const handOver = (email) => giver.submit(`${path}/hand-over`, { email });
    expect((await handOver('nobody@example.com')).problem).toBe('No account has this address.');
    expect((await handOver(giver.email)).problem).toBe('That is your own address.');

    const page = await handOver(` ${heir.email.toUpperCase()} `);

    expect(page.text).toMatch(/Handed over to Heir .* Listed by Giver/);
    expect((await giver.open('/listings')).text).toContain('0 of 5 listings used');
    expect((await heir.open('/listings')).text).toContain('1 of 5 listings used');
  });

  it('stays with its owner when the other’s plan is full', async () => {
    const [giver, full] = [market.visitor(), await market.signUp('Full')];
    await Promise.all(times(5, () => full.submit('/listings', jug)));
    const path = await list(giver, 'Unwanted');
    const page = await giver.submit(`${path}/hand-over`, { email: full.email });
    expect(page.problem).toBe('Their plan has no room for another listing.');
    expect((await giver.open('/listings')).text).toMatch(/1 of 2 listings used.*Unwanted/);
  });

  it('is found on a later page of the market once it is old', async () => {
    const visitor = market.visitor();
    await list(visitor, 'Newest');
    const older = await visitor.open((await visitor.open('/')).link('Older listings'));
    expect(older.listings.at(-1)).toBe('Tide-line vase');
    expect(older.listings).not.toContain('Newest');
  });
});

describe('plans', () => {
  it('stop a guest at the free limit, keeping what was typed, until they sign up', async () => {
    const guest = market.visitor();
    await guest.open('/listings/new');
    await Promise.all(times(4, () => guest.call('POST', '/listings', jug)));
    expect((await guest.open('/listings')).listings).toHaveLength(2);

    await guest.open('/listings/new');
    const refused = await guest.submit('/listings', { ...jug, title: 'Third' });
    expect(refused.problem).toBe('This plan has room for 2 listings, and they are all in use.');
    expect(refused.values('title')).toEqual(['Third']);
    expect((await guest.submit('/plan/upgrade')).path).toMatch(/^\/sign-in/);

    await market.signUp('Maker', guest);
    await list(guest, 'Third');
    expect((await guest.open('/plan')).text).toContain('3 of 5 listings used');
  });

  it('raise the limit with an upgrade, and delete nothing at a downgrade', async () => {
    const user = await market.signUp('Busy');
    await user.open('/plan');
    expect((await user.submit('/plan/upgrade')).text).toContain('0 of 50 listings used');
    expect((await user.submit('/plan/upgrade')).problem).toBe('That is the current plan already.');
    await Promise.all(times(6, () => user.submit('/listings', jug)));
    await user.open('/plan');
    expect((await user.submit('/plan/downgrade')).text).toContain('6 of 5 listings used');
    expect((await user.submit('/listings', jug)).problem).toContain('room for 5 listings');
  });
});
