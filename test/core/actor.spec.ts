import { AsyncResource } from 'node:async_hooks';
import { beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get, Injectable, UseGuards } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import {
  ActorService,
  BelongModule,
  CurrentActor,
  CurrentPlayer,
  OwnedEntity,
  OwnershipGuard,
  Owns,
} from 'nest-belong';
import { of } from 'rxjs';
import { Favorite, startFavorites } from '../support/favorites.js';
import {
  ActionsController,
  ADAPTERS,
  during,
  HeaderAuthGuard,
  startApp,
  useDatabase,
} from '../support/index.js';

@Controller('controller')
@UseGuards(HeaderAuthGuard, OwnershipGuard)
class AuthOnController {
  @Get() actor(@CurrentActor() actor) {
    return actor;
  }
  @Get(':id') @Owns(Favorite) row(@OwnedEntity() row) {
    return row;
  }
}

@Controller('method')
@UseGuards(OwnershipGuard)
class AuthOnMethod {
  @Get() @UseGuards(HeaderAuthGuard) actor(@CurrentActor() actor) {
    return actor;
  }
  @Get('player') @UseGuards(HeaderAuthGuard) player(@CurrentPlayer() player) {
    return player;
  }
  @Get(':id') @Owns(Favorite) @UseGuards(HeaderAuthGuard) row(@OwnedEntity() row) {
    return row;
  }
}

@Injectable()
class AnswersFromCache {
  intercept(context, next) {
    return context.switchToHttp().getRequest().headers['x-cached'] ? of('cached') : next.handle();
  }
}

describe.each(ADAPTERS)('the actor on %s', (adapter) => {
  const database = useDatabase();
  let app;
  beforeAll(async () => {
    const providers = [{ provide: APP_INTERCEPTOR, useClass: AnswersFromCache }];
    app = await startFavorites(database, {
      adapter,
      auth: false,
      controllers: [AuthOnController, AuthOnMethod],
      providers,
    });
  });
  const actorFor = (user, on = app) =>
    during(on.browser(), (request) => ((request.user = user), on.get(ActorService).current()));

  it.each(['controller', 'method'])(
    'is the user when the auth guard is on the %s',
    async (place) => {
      const browser = app.browser();
      const { body: row } = await browser.post('/favorites', { itemName: place });
      expect((await browser.get(`/${place}`)).body).toEqual({ type: 'player', id: row.playerId });
      expect((await browser.get(`/${place}/${row.id}`)).status).toBe(200);
      browser.user = 1;
      expect((await browser.get(`/${place}/${row.id}`)).body.userId).toBe(1);
      expect((await browser.get(`/${place}`)).body).toEqual({ type: 'user', id: '1' });
      expect((await browser.get('/method/player')).body.id).toBe(row.playerId);
      expect((await app.browser(2).get(`/${place}/${row.id}`)).status).toBe(403);
    },
  );

  it("is checked before the app's interceptors even when the check waits for a later guard", async () => {
    const { body: row } = await app.browser().post('/favorites', { itemName: 'secret' });
    expect((await app.browser(2).get(`/method/${row.id}`, { 'x-cached': '1' })).status).toBe(403);
  });

  it.each([[{ id: 7 }], [{ sub: '7' }], [{ userId: 7n }], [{ id: 7, type: 'admin' }]])(
    'is read from request.user (%#)',
    async (user) => {
      expect((await actorFor(user)).result).toEqual({ type: 'user', id: '7' });
    },
  );

  it.each([[{ email: 'a@example.com' }], [{ id: '' }], [{ id: {} }], [true]])(
    'is an error, never a guest, for the user %j',
    async (user) => {
      expect(await actorFor(user)).toMatchObject({
        status: 401,
        body: { code: 'USER_UNIDENTIFIED' },
      });
    },
  );

  it('comes from user.resolve, which may be async and is asked once', async () => {
    let calls = 0;
    const resolve = async (request) => (
      calls++,
      request.headers['x-user'] && { id: `idp|${request.headers['x-user']}` }
    );
    const imports = [BelongModule.forRootAsync({ useFactory: () => ({ user: { resolve } }) })];
    const other = await startApp(database, {
      adapter,
      auth: false,
      modules: ['core'],
      imports,
      controllers: [ActionsController],
    });
    const actors = other.get(ActorService);
    const { result } = await during(other.browser('x'), () =>
      actors.current().then(() => actors.currentOrCreate()),
    );
    expect([result, calls]).toEqual([{ type: 'user', id: 'idp|x' }, 1]);
    expect(await during(other.browser(), () => actors.currentOrCreate())).toMatchObject({
      status: 401,
      body: { code: 'NOT_SIGNED_IN' },
    });
  });

  it("is the request's own after middleware that resumes in another request's context", async () => {
    let first;
    const resume = (next) => (first ??= new AsyncResource('pool')).runInAsyncScope(next);
    class Pooled {
      configure(consumer) {
        consumer.apply((_request, _response, next) => resume(next)).forRoutes(ActionsController);
      }
    }
    const other = await startFavorites(database, { adapter, imports: [{ module: Pooled }] });
    for (const user of ['1', '2', '3']) {
      expect(
        (await during(other.browser(user), () => other.get(ActorService).current())).result.id,
      ).toBe(user);
    }
  });
});
