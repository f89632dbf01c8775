import { Injectable } from '@nestjs/common';
import { Actors, RequestContext, type ManagerOptions } from '../../core/src/index.js';
import type { WishlistTarget } from './wishlist-backend.js';
import type { WishlistContext } from './wishlist.driver.js';

/** Ties each call of a driver to the current request. */
@Injectable()
export class WishlistContexts {
  constructor(
    private readonly actors: Actors,
    private readonly requests: RequestContext,
  ) {}

  of({ scope, user }: WishlistTarget, { manager }: ManagerOptions = {}): WishlistContext {
    return {
      scope,
      user,
      manager,
      request: this.requests.find()?.request,
      holder: async () => user ?? this.actors.find(this.state(), { manager }),
      holderOrCreate: async () => user ?? this.actors.findOrCreate(this.state(), { manager }),
    };
  }

  state() {
    return this.requests.current('Wishlist', 'Name the user with forUser().');
  }
}
