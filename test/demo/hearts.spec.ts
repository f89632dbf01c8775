import { describe, expect, it } from '@jest/globals';
import { times } from '../support/index.js';
import { useMarket } from './market.js';

const market = useMarket();

async function guestWithHearts(...ids) {
  const guest = market.visitor();
  for (const id of ids) await guest.submit(`/hearts/${id}`);
  await guest.open('/hearts');
  return guest;
}

/** Makes a collection, and gives its id. */
async function collect(guest, name, parent = '') {
  return (await guest.submit('/collections', { name, parent })).link(name).split('/').at(-1);
}

describe('a guest’s hearts', () => {
  it('come back to the page that they were given on, and bear repeating', async () => {
    const guest = market.visitor();
    await guest.open('/shops/saltmarsh');
    await guest.submit('/hearts/2');
    const shop = await guest.submit('/hearts/2');
    expect([shop.path, shop.pressed]).toEqual(['/shops/saltmarsh', ['Heart Morning mug']]);
    expect((await guest.submit('/hearts/2/remove')).pressed).toEqual([]);
  });

  it('can be reordered, and a note leaves the order alone', async () => {
    const guest = await guestWithHearts(1, 2, 3);
    await guest.submit('/hearts/3/reorder', { side: 'before', neighbor: '2' });
    await guest.submit('/hearts/1/reorder', { side: 'after', neighbor: '3' });
    const page = await guest.submit('/hearts/3/edit', { note: 'For ramen', collection: '' });
    expect(page.listings).toEqual(['Noodle bowl', 'Tide-line vase', 'Morning mug']);
    expect(page.values('note')).toEqual(['For ramen', '', '']);
  });

  it('sort into nested collections, and become unsorted when those are deleted', async () => {
    const guest = await guestWithHearts(1, 2);
    const home = await collect(guest, 'Home');
    const kitchen = await collect(guest, 'Kitchen', home);
    const page = await guest.submit('/hearts/2/edit', { collection: kitchen });
    expect(page.text).toContain('Unsorted 1 Home 1 Kitchen 1');
    expect((await guest.open(`/collections/${kitchen}`)).listings).toEqual(['Morning mug']);

    const cycle = await guest.submit(`/collections/${home}`, { name: 'Home', parent: kitchen });
    expect(cycle.problem).toContain('cannot go under itself');
    const renamed = await guest.submit(`/collections/${home}`, { name: 'House' });
    expect(renamed.text).toContain('House / Kitchen');

    const after = await guest.submit(`/collections/${home}/delete`);
    expect(after.listings).toEqual(['Tide-line vase', 'Morning mug']);
  });

  it('keep their collections from other visitors', async () => {
    const id = await collect(await guestWithHearts(), 'Secret');
    const other = await guestWithHearts(1);
    const answers = [
      await market.visitor().open(`/collections/${id}`),
      await other.open(`/collections/${id}`),
      await other.submit(`/collections/${id}`, { name: 'Mine' }),
      await other.submit(`/collections/${id}/delete`),
      await other.submit('/hearts/1/edit', { collection: id }),
    ];
    expect(answers.map(({ status }) => status)).toEqual([404, 404, 404, 404, 404]);
  });

  it('count towards the most-hearted list', async () => {
    await Promise.all(times(9, () => guestWithHearts(12)));
    const home = await market.visitor().open('/');
    expect(home.text).toContain('Most hearted Half-moon earrings $30 Wax & Ink 9 hearts');
  });
});

describe('a guest’s wishlist', () => {
  it('is apart from the hearts, adds up, and is theirs alone to change', async () => {
    const guest = await guestWithHearts(1);
    for (const id of [2, 3, 3]) await guest.submit(`/wishlist/listings/${id}`);
    const page = await guest.open('/wishlist');
    expect(page.text).toContain('2 wishes, $56 in all. Morning mug $24 · Saltmarsh Pottery');

    const [remove] = /\/wishlist\/[\w-]+\/remove/.exec(page.html)!;
    expect((await market.visitor().submit(remove)).status).toBe(404);
    expect((await guest.submit(remove)).listings).toEqual(['Noodle bowl']);
    expect((await guest.submit('/wishlist/clear')).listings).toEqual([]);
    expect((await guest.open('/hearts')).listings).toEqual(['Tide-line vase']);
  });
});
