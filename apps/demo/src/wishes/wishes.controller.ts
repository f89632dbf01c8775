import { Controller, Get, Post } from '@nestjs/common';
import { Wish, Wishlist, WishParam } from 'nest-belong';
import { ListingParam } from '../listings/listing-param.decorator.js';
import { Listing } from '../listings/listing.entity.js';
import { Page } from '../web/page.decorator.js';
import { Redirects, type Outcome } from '../web/redirects.decorator.js';

/** `Wishlist` is the current visitor's, so no route names them. */
@Controller('wishlist')
export class WishesController {
  constructor(private readonly wishlist: Wishlist) {}

  @Get()
  @Page('wishlist')
  async show() {
    const wishes = (await this.wishlist.all()).ofType(Listing);
    const total = wishes.items().reduce((sum, { price }) => sum + Number(price), 0);
    return { title: 'Wishlist', wishes, total };
  }

  @Post('listings/:id')
  @Redirects()
  async add(@ListingParam() listing: Listing) {
    await this.wishlist.add(listing);
  }

  @Post(':wish/remove')
  @Redirects()
  async remove(@WishParam() wish: Wish) {
    await this.wishlist.remove(wish);
  }

  @Post('clear')
  @Redirects()
  async clear(): Promise<Outcome> {
    await this.wishlist.purge();
    return { url: '/wishlist', notice: 'Your wishlist is empty again.' };
  }
}
