import { Injectable } from '@nestjs/common';
import type { ManagerOptions } from '../database/db.js';
import type { Ref } from '../refs/ref.js';
import { Actors } from './actors.js';
import { RequestContext } from './request-context.js';

/** The current request's actor: the signed-in user, else the player. */
@Injectable()
export class ActorService {
  /** @internal */
  constructor(
    private readonly actors: Actors,
    private readonly requests: RequestContext,
  ) {}

  /** The actor, or null for a visitor who is neither signed in nor a guest yet. */
  async current(options?: ManagerOptions): Promise<Ref | null> {
    return this.actors.find(this.requests.current('ActorService.current()'), options);
  }

  /** The actor, making the visitor a guest if need be. */
  async currentOrCreate(options?: ManagerOptions): Promise<Ref> {
    const state = this.requests.current('ActorService.currentOrCreate()');
    return this.actors.findOrCreate(state, options);
  }
}
