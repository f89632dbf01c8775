import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import Stripe from 'stripe';

export const SECRET = 'whsec_test';
export const seconds = (time?) => Math.floor((time ? new Date(time).getTime() : Date.now()) / 1000);

const refusal = (status, type, message) => ({ status, body: { error: { type, message } } });
const missing = refusal(404, 'invalid_request_error', 'No such object');
export const DECLINED = refusal(402, 'card_error', 'Your card was declined.');
export const OUTAGE = refusal(500, 'api_error', 'Something about sk_test_loopback broke.');

/** The part of Stripe's API that the provider uses, on loopback, with a real client for it. */
export async function startStripe() {
  const requests: { call: string; params: Record<string, string>; key?: string }[] = [];
  const subscriptions = new Map();
  const sessions: Record<string, never>[] = [];
  const replies = new Map();
  let count = 0;
  const id = (prefix) => `${prefix}_${++count}`;
  const priceOf = (price) => ({
    id: price,
    recurring: { interval: price === 'price_annual' ? 'year' : 'month' },
  });

  function update(subscription, params) {
    const [item] = subscription.items.data;
    if (params['items[0][id]'] === item.id) {
      item.price = priceOf(params['items[0][price]']);
      item.quantity = Number(params['items[0][quantity]']);
    }
    if (params.cancel_at === '') subscription.cancel_at = null;
    if (params.cancel_at_period_end) {
      subscription.cancel_at_period_end = params.cancel_at_period_end === 'true';
    }
    return subscription;
  }

  function answer(method, [resource, name, session], params) {
    if (resource === 'customers') return { id: name ?? id('cus') };
    if (resource === 'billing_portal') return { url: `https://portal.test/${params.customer}` };
    if (resource === 'subscriptions') {
      const found = subscriptions.get(name);
      if (!found || method === 'GET') return found;
      if (method === 'POST') return update(found, params);
      return Object.assign(found, { status: 'canceled', ended_at: seconds() + 5 });
    }
    if (method === 'GET') {
      const fits = (each) => each.customer === params.customer && each.status === params.status;
      return { object: 'list', data: sessions.filter(fits).reverse() };
    }
    if (session) {
      return Object.assign(
        sessions.find((each) => each.id === session)!,
        { status: 'expired' },
      );
    }
    const made = id('cs');
    sessions.push({ ...params, id: made, status: 'open', url: `https://checkout.test/${made}` });
    return sessions.at(-1);
  }

  function reply({ call, params, key }) {
    const earlier = replies.get(key);
    const asked = JSON.stringify([call, params]);
    if (earlier) {
      return earlier.asked === asked ? earlier : refusal(400, 'idempotency_error', 'Key reused');
    }
    const [method, path] = call.split(' ');
    const body = answer(method, path.split('/'), params);
    const made = body ? { status: 200, body: structuredClone(body), asked } : missing;
    if (key && body) replies.set(key, made);
    return made;
  }

  const server = createServer(async (request, response) => {
    const { pathname, search } = new URL(request.url!, 'http://127.0.0.1');
    const seen = {
      call: `${request.method} ${pathname.slice('/v1/'.length)}`,
      params: Object.fromEntries(new URLSearchParams(search || (await text(request)))),
      key: request.headers['idempotency-key'] as string | undefined,
    };
    requests.push(seen);
    const { status, body } = (await stripe.intercept?.(seen, () => reply(seen))) ?? reply(seen);
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = new Stripe('sk_test_loopback', {
    host: '127.0.0.1',
    port: (server.address() as AddressInfo).port,
    protocol: 'http',
    telemetry: false,
    maxNetworkRetries: 1,
  });

  const stripe = {
    client,
    requests,
    sessions,
    subscriptions,
    /** May answer a request in the server's place. `reply` gives the server's own answer. */
    intercept: undefined as undefined | ((request, reply) => unknown),
    requestsTo: (call) => requests.filter((request) => request.call === call),
    close: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),

    /** What Stripe does when the payer completes a Checkout page. */
    pay({ url }, fields?) {
      const session = sessions.find((each) => each.url === url && each.status === 'open')!;
      Object.assign(session, { status: 'complete' });
      const trialDays = session['subscription_data[trial_period_days]'];
      const trialEnd = trialDays ? seconds() + trialDays * 86_400 : null;
      const item = {
        id: id('si'),
        created: seconds(),
        price: priceOf(session['line_items[0][price]']),
        quantity: Number(session['line_items[0][quantity]']),
        current_period_end: trialEnd ?? seconds() + 30 * 86_400,
      };
      const subscription = {
        id: id('sub'),
        customer: session.customer,
        status: trialEnd ? 'trialing' : 'active',
        metadata: { belong_plan: session['subscription_data[metadata][belong_plan]'] },
        items: { object: 'list', data: [item] },
        billing_cycle_anchor: trialEnd ?? seconds(),
        trial_end: trialEnd,
        cancel_at: null,
        cancel_at_period_end: false,
        ended_at: null,
        ...fields,
      };
      subscriptions.set(subscription.id, subscription);
      return subscription;
    },

    /** Signs an event as it stands now. The spacing would not survive parsing and printing. */
    event(object, type = 'customer.subscription.updated', signing?) {
      const event = { id: id('evt'), object: 'event', type, data: { object }, note: 'é' };
      const payload = JSON.stringify(event, null, 3);
      const signature = client.webhooks.generateTestHeaderString({
        payload,
        secret: SECRET,
        ...signing,
      });
      return { payload, signature };
    },
  };
  return stripe;
}

export async function deliver(app, { payload, signature }, path = '/stripe/webhook') {
  const response = await fetch(app.url + path, {
    method: 'POST',
    body: payload,
    headers: {
      'content-type': 'application/json; charset=utf-8',
      ...(signature && { 'stripe-signature': signature }),
    },
  });
  return { status: response.status, body: JSON.parse(await response.text()) };
}
