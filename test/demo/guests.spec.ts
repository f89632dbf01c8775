import { describe, expect, it } from '@jest/globals';
import { PlayerService } from 'nest-belong';
import QRCode from 'qrcode';
import { times } from '../support/index.js';
import { list, PASSWORD, useMarket } from './market.js';

const market = useMarket();
const { database } = market;

describe('a guest who signs up', () => {
  it('is told what was carried over, and has it on another browser', async () => {
    const guest = market.visitor();
    await guest.submit('/join/winter-fair', { nickname: 'Clay fan' });
    await guest.submit('/shops/saltmarsh/favorite');
    await guest.submit('/hearts/1');
    await guest.submit('/wishlist/listings/5');
    const listing = await list(guest, 'Pinch pot');
    expect((await guest.open('/sign-up')).values('name')).toEqual(['Clay fan']);

    const account = { name: 'Potter', email: ' Potter@Example.COM ', password: PASSWORD };
    expect((await guest.submit('/sign-up', account)).notice).toBe(
      'Welcome, Potter. Carried over from your visit as a guest: ' +
        '1 favourite shop, 2 saves, 1 listing and 1 fair.',
    );

    const other = market.visitor();
    const home = await other.submit('/sign-in', { ...account, email: 'POTTER@example.com  ' });
    expect(home.notice).toBe('Welcome, Potter.');
    expect(home.pressed).toEqual(['Favourite Saltmarsh Pottery', 'Heart Tide-line vase']);
    expect((await other.open('/wishlist')).listings).toEqual(['Willow basket']);
    expect((await other.open('/fairs/winter-fair')).text).toContain('Clay fan You');
    expect((await other.open('/listings')).text).toContain('1 of 5 listings used');
    expect((await other.open(listing)).text).toMatch(/Kept at sign-in by Potter .* Listed by/);
  });

  it('leaves nothing for the next person once signed out', async () => {
    const guest = market.visitor();
    await guest.submit('/hearts/3');
    await market.signUp('Weaver', guest);
    const home = await guest.submit('/sign-out');
    expect([home.notice, home.pressed]).toEqual(['You are signed out.', []]);
  });
});

describe('a guest who signs in', () => {
  it('has the union of both, each thing once', async () => {
    const user = await market.signUp('Carver');
    await user.submit('/shops/green-wood/favorite');
    const guest = market.visitor();
    await guest.submit('/shops/green-wood/favorite');
    await guest.submit('/shops/wax-ink/favorite');

    const home = await guest.submit('/sign-in', { email: user.email, password: PASSWORD });

    expect(home.notice).toContain('Carried over');
    expect(home.pressed).toEqual(['Favourite Green Wood Works', 'Favourite Wax & Ink']);
    expect(await database.count(`favorites WHERE "userId" = '${user.id}'`)).toBe(2);
    const after = await user.submit('/shops/wax-ink/favorite/remove');
    expect(after.pressed).toEqual(['Favourite Green Wood Works']);
  });
});

describe('a first visit', () => {
  it('makes one guest of several first writes at once', async () => {
    const before = await database.count('belong_players');
    const guest = market.visitor();
    await guest.open('/');
    await Promise.all(times(4, (index) => guest.submit(`/hearts/${index + 1}`)));
    expect((await guest.open('/hearts')).listings).toHaveLength(4);
    expect(await database.count('belong_players')).toBe(before + 1);
  });
});

describe('a fair', () => {
  it('has a QR code of its join page', async () => {
    const code = await QRCode.toString(`${market.url}/join/winter-fair`, {
      type: 'svg',
      margin: 2,
    });
    expect((await market.visitor().open('/')).html).toContain(encodeURIComponent(code));
  });

  it('shows its visitors only to those who joined, under their latest nickname', async () => {
    const guest = market.visitor();
    expect((await guest.open('/fairs/winter-fair')).path).toBe('/join/winter-fair');
    await guest.submit('/join/winter-fair', { nickname: 'First try' });
    const page = await guest.submit('/join/winter-fair', { nickname: '  陶芸家  ' });
    expect(page.text).toContain('陶芸家 You');
    expect(page.text).not.toContain('First try');
    await guest.submit('/fairs/winter-fair/leave');
    expect((await guest.open('/fairs/winter-fair')).path).toBe('/join/winter-fair');
  });
});

describe('a visitor’s data', () => {
  it('can be downloaded, without the password’s hash', async () => {
    const user = await market.signUp('Printer');
    await user.submit('/shops/wax-ink/favorite');
    await list(user, 'Woodcut');
    const file = await user.open('/account/data');
    expect(file.response.headers.get('content-disposition')).toContain('attachment');
    expect(file.json.account).toEqual({ id: user.id, name: 'Printer', email: user.email });
    expect(file.json.holdings).toMatchObject({
      listings: [{ title: 'Woodcut' }],
      'guest-ownership': { favorites: [{ shopId: 'wax-ink' }] },
    });
  });

  it('goes with the account, which takes the password to delete', async () => {
    const user = await market.signUp('Leaver');
    const other = market.visitor();
    await other.submit('/sign-in', { email: user.email, password: PASSWORD });
    await user.submit('/shops/wax-ink/favorite');
    await user.submit('/hearts/1');
    await user.submit('/plan/upgrade');
    await user.submit('/teams', { name: 'Short-lived' });
    const listing = await list(user, 'Last pot');

    await user.open('/account');
    const refused = await user.submit('/account/delete', { password: 'a guess' });
    expect(refused.problem).toBe('That is not your password.');
    const home = await user.submit('/account/delete', { password: PASSWORD });

    expect(home.notice).toContain('Your account is deleted');
    expect((await other.open('/teams')).path).toBe('/sign-in?next=%2Fteams');
    expect((await other.open(listing)).status).toBe(404);
    expect(await database.count(`favorites WHERE "userId" = '${user.id}'`)).toBe(0);
    expect(await database.count(`belong_saves WHERE saver_id = '${user.id}'`)).toBe(0);
    expect(await database.count(`belong_memberships WHERE member_id = '${user.id}'`)).toBe(0);
  });

  it('goes when a guest asks to be forgotten', async () => {
    const guest = market.visitor();
    await guest.submit('/hearts/1');
    const listing = await list(guest, 'Forgotten jug');
    expect((await guest.open('/account/data')).json.holdings.listings).toHaveLength(1);
    expect((await guest.submit('/account/forget')).pressed).toEqual([]);
    expect((await guest.open(listing)).status).toBe(404);
  });

  it('goes when the guest is pruned, while what users claimed stays', async () => {
    const [stale, claimed] = [market.visitor(), market.visitor()];
    const [gone, kept] = [await list(stale, 'Stale'), await list(claimed, 'Claimed')];
    await market.signUp('Keeper', claimed);
    await database.query(`UPDATE belong_players SET expires_at = now() - interval '1 day'`);
    await market.app.get(PlayerService).prune();
    expect((await claimed.open(gone)).status).toBe(404);
    expect((await claimed.open(kept)).text).toContain('Kept at sign-in by Keeper');
  });
});
