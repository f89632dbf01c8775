import { describe, expect, it } from '@jest/globals';
import { ValidationPipe } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { OwnableHttpModule } from 'nest-belong/http';
import { ADAPTERS, HeaderAuthGuard, useDatabase } from '../support/index.js';
import { BIG_ID, startOwnable, useOwnable, UUID } from './fixtures.js';

const database = useDatabase();

const ann = { type: 'user', id: '1' };
const bob = { type: 'user', id: '2' };
const project = { type: 'project', id: '1' };

const ROUTES = [
  ['GET', 'ownerships', 'ownerships.read'],
  ['POST', 'ownerships/give', 'ownerships.write'],
  ['POST', 'ownerships/transfer', 'ownerships.write'],
  ['POST', 'ownerships/check', 'ownerships.read'],
  ['POST', 'ownerships/remove', 'ownerships.write'],
  ['POST', 'ownerships/current', 'ownerships.read'],
  ['GET', 'ownable-models', 'models.read'],
  ['POST', 'ownable-models', 'models.write'],
  ['GET', 'ownable-models/{id}', 'models.read'],
  ['PUT', 'ownable-models/{id}', 'models.write'],
  ['DELETE', 'ownable-models/{id}', 'models.write'],
];

const asked: string[] = [];

/** Ann is the administrator. For Bob it gives a value that is truthy, but not true. */
async function authorize(request, action) {
  asked.push(action);
  return request.user?.id === '1' || request.user;
}

const strictPipe = new ValidationPipe({
  transform: true,
  whitelist: true,
  forbidNonWhitelisted: true,
  transformOptions: { enableImplicitConversion: true },
});

describe.each(
  ADAPTERS.flatMap((adapter) => [
    [adapter, 'no'],
    [adapter, 'a'],
  ]),
)('the routes on %s with %s global pipe', (adapter, pipe) => {
  const w = useOwnable(database, {
    adapter,
    imports: [OwnableHttpModule.forRoot({ authorize })],
    setup: (nest) => pipe === 'a' && nest.useGlobalPipes(strictPipe),
  });
  const send = (method, path, body?) => w.app.browser(1).send(method, `/api/ownable/${path}`, body);
  const post = async (path, body) => {
    const response = await send('POST', `ownerships/${path}`, body);
    return response.status === 200 ? response.body : `${response.status} ${response.body.code}`;
  };

  it('refuse whoever authorize does not admit, before reading anything', async () => {
    for (const user of [2, undefined]) {
      asked.length = 0;
      const statements = await w.app.statementsOf(async () => {
        for (const [method, path] of ROUTES) {
          const url = `/api/ownable/${path.replace('{id}', UUID)}`;
          const { status, body } = await w.app.browser(user).send(method, url);
          expect([status, body.code]).toEqual([403, 'OWNABLE_FORBIDDEN']);
        }
      });
      expect([statements, asked]).toEqual([[], ROUTES.map((route) => route[2])]);
    }
  });

  it('give, check, transfer and remove, and record the caller', async () => {
    expect(await post('give', { owner: { type: 'user', id: 2 }, item: project })).toEqual({
      id: '1',
      owner: bob,
      item: project,
      isCurrent: true,
      startedAt: expect.any(String),
      startReason: 'give',
      startedBy: ann,
      endedAt: null,
      endReason: null,
      endedBy: null,
    });
    expect(await post('check', { owner: bob, item: project })).toEqual({ owns: true });
    expect(await post('transfer', { from: ann, to: bob, item: project })).toBe('403 NOT_OWNER');
    expect(await post('transfer', { from: bob, to: ann, item: project })).toMatchObject({
      owner: ann,
    });
    expect(await post('current', { item: project })).toEqual({ owner: ann });
    expect(await post('give', { owner: project, item: ann })).toBe('409 OWNERSHIP_CYCLE');
    expect(await post('remove', { item: project, from: bob })).toBe('403 NOT_OWNER');
    expect(await post('remove', { item: project })).toMatchObject({ removed: { endedBy: ann } });
    expect(await post('remove', { item: project })).toEqual({ removed: null });
    expect(await post('current', { item: project })).toEqual({ owner: null });
    expect(await post('give', { owner: ann, item: { ...project, id: 9 } })).toBe('404 NOT_FOUND');
  });

  it('check through a chain when asked', async () => {
    await w.ownable.give(w.ann, w.project);
    await w.ownable.give(w.project, w.task);
    const question = { owner: ann, item: { type: 'task', id: BIG_ID } };
    expect(await post('check', question)).toEqual({ owns: false });
    expect(await post('check', { ...question, transitive: true })).toEqual({ owns: true });
  });

  it('filter and page the history', async () => {
    await w.ownable.giveMany(w.ann, [w.project, w.task]);
    await w.ownable.give(w.team, w.project);
    const list = async (query) => (await send('GET', `ownerships?${query}`)).body;
    const ids = async (query) => (await list(query)).items.map(({ id }) => id);
    expect(await ids('ownerType=user&ownerId=1')).toEqual(['2', '1']);
    expect(await ids('itemType=project&itemId=1&current=true')).toEqual(['3']);
    expect(await ids('current=False')).toEqual(['1']);
    expect(await ids(`cursor=${(await list('limit=2')).nextCursor}`)).toEqual(['1']);
  });

  it('answer bad input with 400, and change nothing', async () => {
    await w.ownable.give(w.ann, w.project);
    const responses = await Promise.all([
      ...[
        undefined,
        [],
        { owner: bob },
        { owner: [bob], item: project },
        { owner: 'user', item: project },
        { owner: { type: 'user', id: null }, item: project },
        { owner: { type: 'user', id: 'two' }, item: project },
        { owner: { type: 'tenant', id: 'a\0' }, item: project },
        { owner: { type: 'User', id: 2 }, item: project },
        { owner: bob, item: project, by: bob },
      ].map((body) => send('POST', 'ownerships/give', body)),
      send('POST', 'ownerships/remove', { item: project, from: null }),
      ...[
        'ownerId=1',
        'ownerType=',
        'current=maybe',
        'limit=0',
        'limit=1001',
        'cursor=x',
        'ownr=1',
      ].map((query) => send('GET', `ownerships?${query}`)),
      ...[{}, { name: 'X', entity: 'unicorn' }, { name: 'X', entity: 'team', active: null }].map(
        (body) => send('POST', 'ownable-models', body),
      ),
    ]);
    expect(responses.map(({ status }) => status)).toEqual(responses.map(() => 400));
    expect(await w.ownable.owns(w.ann, w.project)).toBe(true);
  });

  it('register, show, change and delete a model', async () => {
    const values = { name: 'Teams', entity: 'Team', description: 'All teams' };
    const { status, body } = await send('POST', 'ownable-models', values);
    expect([status, body]).toMatchObject([201, { ...values, entity: 'team', active: true }]);
    expect((await send('POST', 'ownable-models', values)).status).toBe(409);
    expect((await send('GET', 'ownable-models')).body).toEqual({ items: [body], nextCursor: null });
    const path = `ownable-models/${body.id}`;
    const changed = (await send('PUT', path, { active: false, description: null })).body;
    expect(changed).toMatchObject({ name: 'Teams', active: false, description: null });
    expect((await send('GET', path)).body).toEqual(changed);
    expect((await send('DELETE', path)).status).toBe(204);
    for (const missing of [path, 'ownable-models/7']) {
      for (const [method, sent] of [['GET'], ['PUT', {}], ['DELETE']]) {
        expect((await send(method, missing, sent)).body.code).toBe('NOT_FOUND');
      }
    }
  });
});

describe('OwnableHttpModule', () => {
  const start = async (module, options?) => {
    await database.closeApps();
    return startOwnable(database, { imports: [module], ...options });
  };

  it('cannot be mounted without authorize', async () => {
    for (const module of [
      OwnableHttpModule.forRoot(undefined as never),
      OwnableHttpModule.forRoot({ authorize: true as never }),
      OwnableHttpModule.forRootAsync({ useFactory: () => ({}) as never }),
    ]) {
      await expect(start(module)).rejects.toThrow(/authorize (is required|must be a function)/);
    }
  });

  it("takes a prefix, and runs the app's guards before authorize", async () => {
    const options = {
      prefix: 'admin',
      guards: [HeaderAuthGuard],
      useFactory: () => ({ authorize }),
    };
    const app = await start(OwnableHttpModule.forRootAsync(options), { auth: false });
    expect((await app.browser(1).get('/admin/ownerships')).status).toBe(200);
    expect((await app.browser(1).get('/api/ownable/ownerships')).status).toBe(404);
  });

  it('appears in OpenAPI', async () => {
    const { nest } = await start(OwnableHttpModule.forRoot({ authorize }));
    const { paths, components } = SwaggerModule.createDocument(nest, new DocumentBuilder().build());
    const operations = Object.entries(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
    );
    expect(operations).toEqual(ROUTES.map(([method, path]) => `${method} /api/ownable/${path}`));
    expect(JSON.stringify(paths['/api/ownable/ownerships/give'])).toMatch(
      /GiveOwnershipDto.*\/OwnershipDto/,
    );
    expect(paths['/api/ownable/ownerships'].get?.parameters).toContainEqual(
      expect.objectContaining({ name: 'ownerType', in: 'query', required: false }),
    );
    expect(components?.schemas).toMatchObject({
      TransferOwnershipDto: { required: ['item', 'from', 'to'] },
      RemoveOwnershipDto: { required: ['item'] },
      CreateOwnableModelDto: { required: ['name', 'entity'] },
      OwnershipDto: { properties: { owner: { $ref: '#/components/schemas/RefDto' } } },
    });
  });
});
