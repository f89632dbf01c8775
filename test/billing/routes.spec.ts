import { beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { Body, Controller, Get, ParseIntPipe, Post, UseGuards } from '@nestjs/common';
import { ConsumesQuota, PlayerModule, ref, RequiresFeature } from 'nest-belong';
import { ADAPTERS, HeaderAuthGuard, times } from '../support/index.js';
import { BILLING, newUser, PLANS, startBilling, useClockedDatabase } from './support.js';

let handle;

@Controller()
@UseGuards(HeaderAuthGuard)
class SitesController {
  @Get('cdn') @RequiresFeature('cdn') cdn() {
    return handle();
  }
  @Get('preview') @RequiresFeature('Preview') preview() {
    return handle();
  }
  @Post('sites') @ConsumesQuota('sites') create() {
    return handle();
  }
  @Post('calls') @ConsumesQuota('calls') call() {
    return handle();
  }
  @Post('piped') @ConsumesQuota('sites') piped(@Body('n', ParseIntPipe) n) {
    return n;
  }
  @Post('both') @ConsumesQuota('sites') @ConsumesQuota('calls', { amount: 4 }) both() {
    return handle();
  }
  @Post('gated') @RequiresFeature('cdn') @ConsumesQuota('exports') gated() {
    return handle();
  }
  @Post('sized')
  @ConsumesQuota('calls', {
    amount: (request) => request['body'].size,
    holder: () => ref('site', 'main'),
  })
  sized() {
    return handle();
  }
  @Post('nowhere') @ConsumesQuota('sites', { holder: 'workspace' }) nowhere() {
    return handle();
  }
}

@Controller('sso')
@UseGuards(HeaderAuthGuard)
@RequiresFeature('sso')
class SsoController {
  @Get() @RequiresFeature('backups') get() {
    return handle();
  }
}

const guest = {
  slug: 'guest',
  name: 'Guest',
  price: 0,
  limits: { sites: 3 },
  features: ['preview'],
};

describe.each(ADAPTERS)('route decorators on %s', (adapter) => {
  const database = useClockedDatabase();
  const controllers = [SitesController, SsoController];
  let app, user, browser, handled;

  beforeAll(async () => {
    const defaultPlan = { user: 'free', site: 'free', player: 'guest' };
    app = await startBilling(database, {
      adapter,
      auth: false,
      modules: ['player'],
      billing: { ...BILLING, plans: [...PLANS, guest], defaultPlan },
      imports: [PlayerModule.forRoot({ onLogin: 'claim' })],
      controllers,
    });
  });
  beforeEach(() => {
    user = newUser();
    browser = app.browser(user.id);
    handled = 0;
    handle = () => ({ handled: ++handled });
  });

  it('answer 402 until the plan has the feature', async () => {
    expect((await browser.get('/cdn')).body).toMatchObject({
      statusCode: 402,
      code: 'FEATURE_REQUIRED',
      details: { feature: 'cdn' },
    });
    await app.subscriptions.subscribe(user, 'pro');
    expect((await browser.get('/cdn')).body).toEqual({ handled: 1 });
  });

  it("add the controller's features to the route's", async () => {
    await app.subscriptions.subscribe(user, 'pro');
    expect((await browser.get('/sso')).body.details).toEqual({ feature: 'sso' });
    await app.subscriptions.subscribe(user, 'annual');
    expect((await browser.get('/sso')).status).toBe(200);
  });

  it("judge a new visitor by the guests' plan, and make no player", async () => {
    const players = await database.count('belong_players');
    expect((await app.browser().get('/preview')).status).toBe(200);
    expect((await app.browser().get('/cdn')).status).toBe(402);
    expect(await database.count('belong_players')).toBe(players);
  });

  it('run the handler only as often as the quota allows', async () => {
    const responses = await Promise.all(times(10, () => browser.post('/sites')));
    expect(responses.filter(({ body }) => body.code === 'QUOTA_EXCEEDED')).toHaveLength(8);
    expect(handled).toBe(2);
  });

  it('give a guest three tries, which count after they sign in', async () => {
    const visitor = app.browser();
    const statuses: number[] = [];
    for (let tries = 0; tries < 4; tries++) statuses.push((await visitor.post('/sites')).status);
    expect(statuses).toEqual([201, 201, 201, 402]);
    visitor.user = user.id;
    expect((await visitor.post('/sites')).body.details).toMatchObject({ used: 3, limit: 2 });
  });

  it('give the unit back when the handler or a pipe fails', async () => {
    await browser.post('/sites');
    handle = () => Promise.reject(new Error('broken'));
    expect((await browser.post('/sites')).status).toBe(500);
    expect((await browser.post('/piped', { n: 'x' })).status).toBe(400);
    expect(await app.quotas.usage(user, 'sites')).toBe(1);
  });

  it('give nothing back to a later period', async () => {
    await database.setClock('2027-01-31T23:59Z');
    handle = async () => {
      await database.setClock('2027-02-01T00:00Z');
      await app.quotas.consume(user, 'calls', 3);
      throw new Error('broken');
    };
    expect((await browser.post('/calls')).status).toBe(500);
    expect(await app.quotas.usage(user, 'calls')).toBe(3);
  });

  it('take from several quotas once each, or from none', async () => {
    await app.quotas.consume(user, 'sites');
    expect((await browser.post('/both')).status).toBe(201);
    expect((await browser.post('/both')).body.details.key).toBe('sites');
    expect(await app.quotas.usage(user, 'calls')).toBe(4);
  });

  it('check features before quotas', async () => {
    expect((await browser.post('/gated')).body.code).toBe('FEATURE_REQUIRED');
  });

  it('take the amount and the holder from the request', async () => {
    expect((await browser.post('/sized', { size: 2.5 })).status).toBe(201);
    expect((await browser.post('/sized', { size: -2 })).body.code).toBe('INVALID_INPUT');
    expect((await browser.post('/sized', {})).body.code).toBe('INVALID_INPUT');
    expect(await app.quotas.usage(ref('site', 'main'), 'calls')).toBe(2.5);
  });

  it('refuse a route that bills a workspace and has none', async () => {
    expect((await browser.post('/nowhere')).body.code).toBe('INVALID_SETUP');
    expect(handled).toBe(0);
  });

  it('answer 401 to a signed-out caller in an app without guests', async () => {
    const plain = await startBilling(database, { adapter, controllers });
    expect((await plain.browser().get('/cdn')).status).toBe(401);
    expect((await plain.browser().post('/sites')).status).toBe(401);
  });
});

it('refuses a wrong decorator as the class is defined', () => {
  expect(() => ConsumesQuota('')).toThrow(/@ConsumesQuota: A quota key/);
  expect(() => ConsumesQuota('sites', { amount: -1 })).toThrow(/amount must be/);
  expect(() => RequiresFeature(' ')).toThrow(/@RequiresFeature: The feature/);
  expect(() => RequiresFeature('cdn', { holder: 'team' as never })).toThrow(/holder must be/);
});
