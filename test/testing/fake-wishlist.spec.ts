import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import { Inject, Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { ref, Wishlist } from 'nest-belong';
import { FakeWishlist } from 'nest-belong/testing';
import { Article, article, code, Product, product } from '../saveable/shop.js';

const mug = Object.assign(new Product(), { id: 1, name: 'Mug' });
const guide = Object.assign(new Article(), { slug: 'guide' });

@Injectable()
class Hearts {
  constructor(@Inject(Wishlist) private readonly wishlist) {}

  async toggle(item) {
    if (!(await this.wishlist.remove(item))) await this.wishlist.add(item);
  }
}

describe('FakeWishlist', () => {
  it('stands in for Wishlist with no database, and records its events', async () => {
    const fake = new FakeWishlist();
    const providers = [Hearts, { provide: Wishlist, useValue: fake }];
    const hearts = (await Test.createTestingModule({ providers }).compile()).get(Hearts);
    for (const item of [mug, guide, product(1)]) await hearts.toggle(item);
    expect([await fake.has(mug), await fake.has(article('guide'))]).toEqual([false, true]);
    expect(fake.events.map((event) => event.count)).toEqual([1, 2, 1]);
  });

  it('gives back the instances that it was given, with the helpers of the real list', async () => {
    const fake = new FakeWishlist();
    const wish = await fake.add(mug);
    await fake.add(guide);
    await fake.add(product(2));
    expect((await fake.add(product(1))).id).toBe(wish.id);
    const all = await fake.all();
    expect(all.items()).toEqual([mug, guide, { id: '2' }]);
    expect((await all.ofType(Product).load(['reviews'])).items()[0]).toBe(mug);
    await expect(all.load(['reviews'])).rejects.toMatchObject(code('WISHLIST_MIXED_TYPES'));
    expect([await fake.purge(), await fake.isEmpty()]).toEqual([3, true]);
  });

  it('keeps users, scopes and fakes apart', async () => {
    const fake = new FakeWishlist();
    await fake.forUser(1).add(mug);
    const others = [
      fake,
      fake.forUser(2),
      fake.forUser(1).forScope('gifts'),
      new FakeWishlist().forUser(1),
    ];
    expect(await Promise.all(others.map((list) => list.count()))).toEqual([0, 0, 0, 0]);
    expect(await fake.forUser(ref('user', 1)).count()).toBe(1);
  });

  it.each([undefined, null, '', { type: 'product' }, new Product()])(
    'refuses the item %j',
    async (bad) => {
      await expect(new FakeWishlist().add(bad as never)).rejects.toMatchObject(code('INVALID_REF'));
    },
  );
});
