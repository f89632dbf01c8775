import { beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { ValidationPipe } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { BillingHttpModule } from 'nest-belong/http';
import { startPaying } from '../stripe/support.js';
import { ADAPTERS, HeaderAuthGuard, until, useDatabase } from '../support/index.js';
import { newUser } from './support.js';
import { startTeams } from './teams.js';

describe.each(ADAPTERS)('the billing routes on %s', (adapter) => {
  const database = useDatabase();
  let app, workspace, owner, member, browser, base;

  function serve(options, start?) {
    beforeAll(async () => void (app = await startTeams(database, { adapter, ...options }, start)));
    beforeEach(async () => {
      ({ workspace, owner, member } = await app.team());
      browser = app.browser(owner.id);
      base = `/billing/workspaces/${workspace.slug}`;
    });
  }
  const subscribe = (body) => browser.post(`${base}/subscriptions`, body);

  describe('by default', () => {
    serve({ imports: [BillingHttpModule.forRoot()] });

    it('show anyone the plans on offer, and nothing private', async () => {
      const { body } = await app.browser().get('/billing/plans?limit=3');
      expect(body.items.map((plan) => plan.slug)).toEqual(['free', 'solo', 'team']);
      const next = await app.browser().get(`/billing/plans?cursor=${body.nextCursor}`);
      expect(next.body.items).toHaveLength(3);
      expect(next.text).not.toMatch(/price_pro|metadata/);
      expect((await browser.get('/billing/plans/PRO')).body).toMatchObject({
        price: 2000,
        retired: false,
      });
      expect((await browser.get('/billing/plans/partner')).status).toBe(404);
    });

    it('admit only those who manage billing', async () => {
      await app.subscriptions.subscribe(workspace, 'pro');
      const { id } = await app.subscriptions.subscribe(workspace, 'free');
      const [admin, removed] = [newUser(), newUser()];
      await app.workspaces.addMember(workspace, admin, 'admin');
      await app.workspaces.addMember(workspace, removed, 'admin');
      await app.workspaces.removeMember(workspace, removed);
      await app.contacts.set(workspace, member);
      const callers = [undefined, 'stranger', removed.id, member.id, admin.id, owner.id];
      for (const [method, path, body, allowed] of [
        ['GET', 'subscriptions', undefined, 200],
        ['POST', 'subscriptions', { plan: 'solo' }, 201],
        ['PATCH', `subscriptions/${id}`, {}, 200],
        ['POST', `subscriptions/${id}/cancel`, undefined, 200],
        ['POST', `subscriptions/${id}/resume`, undefined, 200],
        ['GET', 'usage', undefined, 200],
        ['GET', 'contact', undefined, 200],
        ['PUT', 'contact', member, 200],
        ['DELETE', 'contact', undefined, 200],
        ['POST', 'checkout', { plan: 'annual' }, 409],
        ['POST', 'portal', undefined, 409],
      ]) {
        const statuses: number[] = [];
        for (const caller of callers) {
          statuses.push((await app.browser(caller).send(method, `${base}/${path}`, body)).status);
        }
        expect([method, path, ...statuses]).toEqual([
          method,
          path,
          401,
          404,
          404,
          403,
          403,
          allowed,
        ]);
      }
    });

    it("do not reach another holder's subscription", async () => {
      const other = await app.workspaces.create({ name: 'Other', owner });
      const theirs = await app.subscriptions.subscribe(other, 'free');
      for (const id of [theirs.id, 'nonsense']) {
        const path = `${base}/subscriptions/${id}`;
        expect((await browser.patch(path, { plan: 'solo' })).status).toBe(404);
        expect((await browser.post(`${path}/cancel`)).status).toBe(404);
        expect((await browser.post(`${path}/resume`)).status).toBe(404);
      }
      expect(await app.subscriptions.find(theirs)).toEqual(theirs);
    });

    it('give no paid plan, no multiple of a free one and no hidden one', async () => {
      const { id } = (await subscribe({ plan: 'solo' })).body;
      for (const [order, code] of [
        [{ plan: 'pro' }, 'PAYMENT_REQUIRED'],
        [{ plan: 'trial' }, 'PAYMENT_REQUIRED'],
        [{ plan: 'free', quantity: 2 }, 'PAYMENT_REQUIRED'],
        [{ plan: 'partner' }, 'NOT_FOUND'],
        [{ plan: 'pro', unpaid: true }, 'INVALID_INPUT'],
      ]) {
        expect((await subscribe(order)).body.code).toBe(code);
        expect((await browser.patch(`${base}/subscriptions/${id}`, order)).body.code).toBe(code);
      }
      expect(await app.quotas.limit(workspace, 'sites')).toBe(1);
    });

    it.each(['pro', 'partner'])(
      'let %s, given by the app, end but not grow or resume',
      async (plan) => {
        const { id } = await app.subscriptions.subscribe(workspace, plan);
        const path = `${base}/subscriptions/${id}`;
        expect((await browser.patch(path, { quantity: 9 })).status).toBe(402);
        const { body } = await browser.post(`${path}/cancel`);
        expect(body).toMatchObject({ status: 'active', endsAt: body.currentPeriodEnd });
        expect((await browser.post(`${path}/resume`)).status).toBe(402);
        await browser.post(`${path}/cancel`, { immediately: true });
        expect((await browser.get(`${base}/subscriptions`)).body.items).toEqual([]);
        expect((await browser.get(`${base}/subscriptions?include=ended`)).body.items).toMatchObject(
          [{ id, status: 'canceled' }],
        );
      },
    );

    it('show usage, with seats', async () => {
      await app.quotas.consume(workspace, 'sites');
      expect((await browser.get(`${base}/usage`)).body.items).toMatchObject([
        { key: 'calls', limit: null, resetsAt: expect.any(String) },
        { key: 'emails' },
        { key: 'seats', used: 2, limit: 3 },
        { key: 'sites', used: 1, percentage: 100 },
      ]);
    });

    it('set and clear the contact', async () => {
      const path = `${base}/contact`;
      for (const outsider of [newUser(), { type: 'player', id: workspace.id }]) {
        expect((await browser.put(path, outsider)).body.code).toBe('CONTACT_NOT_MEMBER');
      }
      await browser.put(path, member);
      expect((await browser.get(path)).body).toEqual(member);
      expect((await browser.delete(path)).body).toEqual(owner);
    });

    it('answer bad input with 400', async () => {
      const { id } = (await subscribe({ plan: 'solo' })).body;
      const responses = await Promise.all([
        ...[{}, [], { plan: 1 }, { plan: 'a\0' }].map(subscribe),
        ...[0, 1.5, '1', null].map((quantity) => subscribe({ plan: 'free', quantity })),
        browser.patch(`${base}/subscriptions/${id}`, { plan: null }),
        browser.post(`${base}/subscriptions/${id}/cancel`, { immediately: 'false' }),
        browser.post(`${base}/portal`, {}, { 'idempotency-key': 'k'.repeat(300) }),
        browser.put(`${base}/contact`, { type: 'user' }),
        browser.get(`${base}/usage?cursor=x`),
        browser.get(`${base}/subscriptions?include=all`),
        browser.get('/billing/plans?limit=0'),
        browser.get('/billing/plans/%00'),
      ]);
      expect(responses.map(({ status }) => status)).toEqual(responses.map(() => 400));
    });

    it('are described in OpenAPI', () => {
      const { paths, components } = SwaggerModule.createDocument(
        app.nest,
        new DocumentBuilder().build(),
      );
      expect(Object.values(paths).flatMap(Object.keys)).toHaveLength(13);
      const { patch } = paths['/billing/workspaces/{workspaceId}/subscriptions/{id}'];
      const names = patch!.parameters!.map((parameter) => parameter['name']);
      expect(names.sort()).toEqual(['Idempotency-Key', 'id', 'workspaceId']);
      expect(Object.keys(components!.schemas!)).toEqual(
        expect.arrayContaining(['PlanDto', 'SubscriptionDto', 'QuotaDto', 'ChangeOrderDto']),
      );
    });
  });

  describe("with the app's prefix, guard, pipe and allowUnpaid", () => {
    const orders: object[] = [];
    const allowUnpaid = async (order) => orders.push(order) > 0 && order.plan.slug === 'pro';
    const http = { prefix: 'api', guards: [HeaderAuthGuard], useFactory: () => ({ allowUnpaid }) };
    const pipe = new ValidationPipe({
      transform: true,
      forbidNonWhitelisted: true,
      whitelist: true,
    });
    serve({
      auth: false,
      imports: [BillingHttpModule.forRootAsync(http)],
      setup: (nest) => nest.useGlobalPipes(pipe),
    });

    it('give what the app allows, and no more', async () => {
      base = `/api/workspaces/${workspace.id}`;
      expect((await subscribe({ plan: 'annual' })).status).toBe(402);
      expect((await subscribe({ plan: 'pro', quantity: 2 })).body).toMatchObject({
        plan: { slug: 'pro' },
        quantity: 2,
        provider: 'manual',
      });
      expect(orders[1]).toMatchObject({
        actor: owner,
        workspace: { id: workspace.id },
        quantity: 2,
      });
    });
  });

  describe('with Stripe', () => {
    const customer = ({ contact }) => ({ email: `${contact.id}@example.com` });
    serve({ imports: [BillingHttpModule.forRoot()], stripe: { customer } }, startPaying);

    async function buy(path = base) {
      const remote = app.stripe.pay((await browser.post(`${path}/checkout`, { plan: 'pro' })).body);
      await app.notify(remote);
      return remote;
    }

    it('sell a plan through Checkout, and then change it at Stripe', async () => {
      expect((await subscribe({ plan: 'pro' })).status).toBe(402);
      expect((await browser.post(`${base}/checkout`, { plan: 'partner' })).status).toBe(404);
      const remote = await buy();
      const listed = await browser.get(`${base}/subscriptions`);
      expect(listed.text).not.toContain(remote.id);
      const path = `${base}/subscriptions/${listed.body.items[0].id}`;
      const change = () => browser.patch(path, { plan: 'annual' }, { 'idempotency-key': 'click' });
      expect((await change()).body).toMatchObject({ plan: { slug: 'annual' }, provider: 'stripe' });
      expect((await change()).status).toBe(200);
      const [first, second] = app.stripe.requestsTo(`POST subscriptions/${remote.id}`);
      expect(second.key).toBe(first.key);
      await browser.post(`${path}/cancel`);
      expect((await browser.post(`${path}/resume`)).body.endsAt).toBeNull();
    });

    it("bill the contact, whoever that becomes, through each workspace's own customer", async () => {
      await app.contacts.set(workspace, member);
      const remote = await buy();
      expect(app.stripe.requestsTo('POST customers').at(-1).params.email).toContain(member.id);
      await app.workspaces.leave(workspace, member);
      const updates = () => app.stripe.requestsTo(`POST customers/${remote.customer}`);
      await until(() => updates().at(-1)?.params.email === `${owner.id}@example.com`);

      const other = await app.workspaces.create({ name: 'Other', owner });
      expect((await buy(`/billing/workspaces/${other.id}`)).customer).not.toBe(remote.customer);
      expect((await browser.post(`${base}/portal`)).body.url).toContain(remote.customer);
    });

    it('stop charging a deleted workspace, also for a checkout that ends later', async () => {
      const remote = await buy();
      const page = (await browser.post(`${base}/checkout`, { plan: 'annual' })).body;
      await app.workspaces.delete(workspace);
      await until(() => remote.status === 'canceled');
      const late = app.stripe.pay(page);
      await app.notify(late);
      await until(() => late.status === 'canceled');
      expect(await app.subscriptions.hasActiveSubscription(workspace)).toBe(false);
    });
  });
});
