import { beforeAll, beforeEach } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { PlayerModule, Wishlist, WishlistModule, WishParam } from 'nest-belong';
import { product, SHOP, stock, users } from '../saveable/shop.js';
import { ActionsController, during, startApp } from '../support/index.js';

@Controller()
class WishesController {
  @Get('wishes/:wish') show(@WishParam('wish') wish) {
    return wish;
  }
  @Get('plain') plain() {
    return 'plain';
  }
}

/** `wishlist` holds WishlistModule's options, and the rest adds to `startApp`'s. */
export function startWishlist(database, options?) {
  const { wishlist, guests = true, imports = [], ...rest } = options ?? {};
  return startApp(database, {
    modules: ['player', 'wishlist'],
    entities: SHOP,
    controllers: [ActionsController, WishesController],
    imports: [
      users(),
      ...(guests ? [PlayerModule.forRoot({ onLogin: 'claim' })] : []),
      WishlistModule.forRoot(wishlist),
      ...imports,
    ],
    ...rest,
  });
}

/** One app for the tests around the call, restocked before each. */
export function useWishlist(database, options?) {
  const site = {
    app: undefined as unknown as Awaited<ReturnType<typeof startApp>>,
    wishlist: undefined as unknown as Wishlist,
    /** Runs the action in a request of the browser, and gives its result or throws its error. */
    async as(browser, action) {
      let outcome;
      await during(browser, async (request, response) => {
        outcome = (async () => action(site.wishlist, request, response))();
        await outcome.catch(() => undefined);
      });
      return outcome;
    },
    addAll: (browser, ids) =>
      site.as(browser, async (wishlist) => {
        const wishIds: string[] = [];
        for (const id of ids) wishIds.push((await wishlist.add(product(id))).id);
        return wishIds;
      }),
    /** The ids of the items, in order. */
    itemIds: (browser) =>
      site.as(browser, async (wishlist) => (await wishlist.all()).refs().map(({ id }) => id)),
  };
  beforeAll(async () => {
    site.app = await startWishlist(database, options);
    site.wishlist = site.app.get(Wishlist);
  });
  beforeEach(async () => {
    await stock(database);
    site.app.events.length = 0;
    site.app.logs.length = 0;
  });
  return site;
}
