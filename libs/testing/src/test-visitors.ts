import { Injectable } from '@nestjs/common';
import { Actors, ActorService, coreError } from '../../core/src/index.js';
import type { TestUser, TestVisitor } from './test-visitor.js';
import { VisitorRequests } from './visitor-requests.js';

/** Makes the visitors of an app's tests. Get it from the app after `app.init()`. */
@Injectable()
export class TestVisitors {
  /** @internal */
  constructor(
    private readonly actor: ActorService,
    private readonly actors: Actors,
    private readonly requests: VisitorRequests,
  ) {}

  /** A visitor with no cookie and no user. */
  anonymous(): TestVisitor {
    return this.requests.newVisitor();
  }

  /** A visitor who already has a player and its cookie. */
  async guest(): Promise<TestVisitor> {
    if (!this.actors.hasGuests) {
      throw coreError(
        'INVALID_SETUP',
        'guest() needs PlayerModule. Import it, or use anonymous().',
      );
    }
    const visitor = this.anonymous();
    await visitor.run(() => this.actor.currentOrCreate());
    return visitor;
  }

  /** A visitor who is signed in as that user. */
  user(user: TestUser): TestVisitor {
    return this.anonymous().signIn(user);
  }
}
