import {
  Inject,
  Injectable,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import { concatMap, type Observable } from 'rxjs';
import { Actors, RequestState } from '../../../core/src/index.js';
import { WISHLIST_SETTINGS, type WishlistSettings } from '../wishlist.options.js';
import { WishCookie } from './wish-cookie.js';
import { WishMigration } from './wish-migration.js';

/** Carries out `migrateOnLogin` on the first request that has both a user and the cookie. */
@Injectable()
export class MigrationInterceptor implements NestInterceptor {
  constructor(
    @Inject(WISHLIST_SETTINGS) private readonly settings: WishlistSettings,
    private readonly actors: Actors,
    private readonly cookie: WishCookie,
    private readonly migration: WishMigration,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler<unknown>) {
    if (!this.settings.migrateOnLogin || context.getType() !== 'http') return next.handle();
    const state = RequestState.find(context.getArgByIndex(0));
    const isSent = state?.cookies.read(this.cookie.of(this.settings.scope).name).length;
    return isSent ? this.around(state, next) : next.handle();
  }

  /** Also after the handler, which may be what signs the user in. */
  private async around(
    state: RequestState,
    next: CallHandler<unknown>,
  ): Promise<Observable<unknown>> {
    await this.migrate(state);
    return next.handle().pipe(concatMap((result) => this.migrate(state).then(() => result)));
  }

  private async migrate(state: RequestState): Promise<void> {
    try {
      // Not kept: the handler may yet sign the user out, or another one in.
      const saver = await this.actors.user(state, { keep: false });
      if (saver) await this.migration.tryRun(state, { saver, scope: this.settings.scope });
    } catch (error) {
      this.migration.report(error);
    }
  }
}
