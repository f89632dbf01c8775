import assert from 'node:assert/strict';
import type { ExecutionContext, INestApplication } from '@nestjs/common';

/** Stands in for the app's authentication: `x-user` is the id. */
const auth = {
  canActivate(context: ExecutionContext) {
    const request = context.switchToHttp().getRequest();
    const id = request.headers['x-user'];
    if (id) request.user = { id: Number(id) };
    return true;
  },
};

function browser(url: string) {
  const headers: Record<string, string> = {};
  const send = async (method: string, path = '', body?: object) => {
    const response = await fetch(`${url}/favorites${path}`, {
      method,
      headers: { ...headers, ...(body && { 'content-type': 'application/json' }) },
      body: body && JSON.stringify(body),
    });
    const [cookie] = response.headers.getSetCookie();
    if (cookie) headers.cookie = cookie.split(';')[0];
    return { status: response.status, body: JSON.parse(await response.text()) };
  };
  return {
    send,
    add: (itemName: string) => send('POST', '', { itemName }),
    names: async () =>
      (await send('GET')).body.map((row: { itemName: string }) => row.itemName).sort(),
    signIn: (id: number) => void (headers['x-user'] = String(id)),
  };
}

/** Takes the README's app through guest, sign-in and claim. */
export async function journey(app: INestApplication): Promise<void> {
  app.useGlobalGuards(auth);
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  const [phone, laptop, stranger] = [browser(url), browser(url), browser(url)];

  laptop.signIn(7);
  await laptop.add('mug');

  assert.deepEqual(await phone.names(), []);
  const scarf = await phone.add('scarf');
  assert.equal(scarf.status, 201);
  assert.equal(scarf.body.playerId, (await phone.send('GET', '/me')).body.id);
  await phone.add('mug');
  assert.deepEqual(await phone.names(), ['mug', 'scarf']);
  assert.deepEqual(await laptop.names(), ['mug']);

  await stranger.add('vase');
  const refused = await stranger.send('DELETE', `/${scarf.body.id}`);
  assert.deepEqual([refused.status, refused.body.code], [403, 'NOT_OWNER']);

  phone.signIn(7);
  assert.deepEqual(await phone.names(), ['mug', 'scarf']);
  assert.deepEqual(await laptop.names(), ['mug', 'scarf']);
  assert.deepEqual(await stranger.names(), ['vase']);

  assert.equal((await laptop.send('DELETE', `/${scarf.body.id}`)).status, 200);
  assert.deepEqual(await phone.names(), ['mug']);
}
