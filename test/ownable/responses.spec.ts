import { Readable } from 'node:stream';
import { describe, expect, it } from '@jest/globals';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Sse,
  StreamableFile,
  UseInterceptors,
} from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { Exclude, Expose } from 'class-transformer';
import { OwnableViews, ref, SkipOwnership } from 'nest-belong';
import { of } from 'rxjs';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { ADAPTERS, startApp, times, useDatabase } from '../support/index.js';
import { Project, seed, startOwnable, Task, useOwnable } from './fixtures.js';

const database = useDatabase();

/** What the routes answer with. */
let answer;

@Entity()
class Vault {
  @PrimaryGeneratedColumn() id;
  @Column('text') name;
  @Column('text') @Exclude() secret;
  @Exclude() parent;
  #mark = '!';

  @Expose() get title() {
    return this.name + this.#mark;
  }
}

@Entity()
@Exclude()
class Closed {
  @PrimaryGeneratedColumn() @Expose() id;
  @Column('text') secret;
  @Expose() ownership;
}

@Controller()
class AnswerController {
  @Get() plain() {
    return answer;
  }
  @Get('serialized') @UseInterceptors(ClassSerializerInterceptor) serialized() {
    return answer;
  }
  @Get('skipped') @SkipOwnership() skipped() {
    return answer;
  }
  @Sse('events') events() {
    return of({ data: answer });
  }
}

@Controller('quiet')
@SkipOwnership()
class QuietController extends AnswerController {}

const options = (adapter, ownable?, more?) => ({
  adapter,
  entities: [Vault, Closed],
  controllers: [AnswerController, QuietController],
  ownable: { entities: [Project, Task, Vault, Closed], ...ownable },
  ...more,
});

async function send(app, value, path = '/') {
  answer = value;
  let response;
  const statements = await app.statementsOf(async () => (response = await app.browser().get(path)));
  return { ...response, queries: statements.length };
}

describe.each(ADAPTERS)('a response on %s', (adapter) => {
  describe('by default', () => {
    const w = useOwnable(database, options(adapter));

    it("gives an entity its record and its owner's id", async () => {
      const { id } = await w.ownable.give(w.ann, w.project);
      expect((await send(w.app, w.project)).body).toEqual({
        ...w.project,
        ownership: {
          id,
          ownerId: '1',
          ownerType: 'user',
          itemId: '1',
          itemType: 'project',
          isCurrent: true,
          owner: { id: '1' },
        },
      });
    });

    it('reaches lists, pages and nested entities, and changes none of them', async () => {
      await w.ownable.give(w.ann, w.project);
      await w.ownable.give(w.project, w.task);
      await w.ownable.give(w.ann, w.team);
      class PageDto {
        items = Object.freeze([Object.freeze(Object.assign(w.project, { tasks: [w.task] }))]);
        team = Object.assign(w.team, { flagship: w.project });
      }
      const value = Object.freeze({ page: new PageDto(), lookalike: { id: 1 } });
      const before = JSON.stringify(value);
      const { body, queries } = await send(w.app, value);
      expect(body.page.items[0].ownership.ownerType).toBe('user');
      expect(body.page.items[0].tasks[0].ownership.ownerType).toBe('project');
      expect(body.page.team).toEqual({ id: 1, name: 'Core', flagship: body.page.items[0] });
      expect([body.lookalike, queries]).toEqual([{ id: 1 }, 1]);
      expect(JSON.stringify(value)).toBe(before);
    });

    it('has null for an entity without an owner', async () => {
      await w.ownable.give(w.ann, w.project);
      await w.ownable.remove(w.project);
      expect((await send(w.app, [w.project])).body).toEqual([{ ...w.project, ownership: null }]);
    });

    it('costs one query for 1 entity or 500, and none without any', async () => {
      const many = await w.projects(500);
      await w.ownable.giveMany(w.ann, many);
      const [one, all] = [await send(w.app, many[0]), await send(w.app, many)];
      expect([one.queries, all.queries]).toEqual([1, 1]);
      expect(all.body.map((row) => row.ownership.itemId)).toEqual(many.map(({ id }) => `${id}`));
      for (const value of [undefined, 'text', { a: [{}] }, [w.team], new Project()]) {
        expect(await send(w.app, value)).toMatchObject({ status: 200, queries: 0 });
      }
    });

    it('leaves dates, buffers and streams alone', async () => {
      const rest = { at: new Date(0), bytes: Buffer.from('hi') };
      const { body } = await send(w.app, { project: w.project, ...rest });
      expect(body).toMatchObject(JSON.parse(JSON.stringify(rest)));
      const file = new StreamableFile(Object.assign(Readable.from(['a', 'b']), { of: w.project }));
      expect(await send(w.app, file)).toMatchObject({ text: 'ab', queries: 0 });
      const { text, queries } = await send(w.app, w.project, '/events');
      expect([text.includes('Atlas'), queries]).toEqual([true, 0]);
    });

    it("keeps an entity's toJSON, and a value that the app put under the key", async () => {
      class Box {
        #label = 'box';
        constructor(public project) {}
        toJSON() {
          return { label: this.#label };
        }
      }
      Object.assign(w.task, { ownership: 'mine' });
      const { body } = await send(w.app, [new Box(w.project), w.task]);
      expect(body).toEqual([{ label: 'box' }, { ...w.task }]);
    });

    it.each(['/skipped', '/quiet', '/quiet/serialized'])('is left alone at %s', async (path) => {
      const { body, queries } = await send(w.app, w.project, path);
      expect([body, queries]).toEqual([{ ...w.project }, 0]);
    });

    it('can be made outside a route, at any depth, and is not made twice', async () => {
      await w.ownable.give(w.ann, w.project);
      const views = w.app.get(OwnableViews);
      let deep = await views.withOwnership(times(50_000, () => 0).reduce((v) => [v], w.project));
      while (Array.isArray(deep)) deep = deep[0];
      expect(deep).toBeInstanceOf(Project);
      expect(await send(w.app, deep)).toMatchObject({
        body: { ownership: { ownerId: '1' } },
        queries: 0,
      });
    });
  });

  describe('with a key and owner fields', () => {
    const ownerFields = { user: ['id', 'name'], team: ['name'] };
    const w = useOwnable(database, options(adapter, { responseKey: 'heldBy', ownerFields }));

    it('shows only those fields, with one more query per type of owner', async () => {
      const many = await w.projects(500);
      await w.ownable.giveMany(w.ann, many.slice(3));
      await w.ownable.give(w.team, many[0]);
      await w.ownable.give(w.bob, many[1]);
      await w.ownable.give(ref('tenant', 't'), many[2]);
      await w.app.dataSource.manager.softRemove(w.bob);
      const { body, queries } = await send(w.app, many);
      expect(body.slice(0, 4).map((row) => row.heldBy.owner)).toEqual([
        { name: 'Core' },
        null,
        { id: 't' },
        { id: 1, name: 'Ann' },
      ]);
      expect([queries, (await send(w.app, many[3])).queries]).toEqual([3, 2]);
    });
  });

  describe.each([
    ['on the route', '/serialized', []],
    ['bound globally', '/', [{ provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor }]],
  ])('with ClassSerializerInterceptor %s', (_name, path, providers) => {
    const ownable = { ownerFields: { vault: ['name', 'secret'] } };
    const w = useOwnable(database, options(adapter, ownable, { providers }));

    it('undoes no @Exclude, of the entity or of its owner', async () => {
      const [outer, inner] = await Promise.all(
        ['Outer', 'Inner'].map((name) => w.save(Vault, { name, secret: 'hush' })),
      );
      await w.ownable.give(outer, inner);
      Object.assign(outer, { inner: Object.assign(inner, { parent: outer }) });
      const { body, text } = await send(w.app, { items: [outer] }, path);
      expect(body.items[0]).toMatchObject({ title: 'Outer!', ownership: null });
      expect(body.items[0].inner.ownership.owner).toEqual({ name: 'Outer' });
      expect(text).not.toMatch(/hush|parent/);
    });

    it('reaches an excluded class that exposes the key', async () => {
      const closed = await w.save(Closed, { secret: 'hush' });
      await w.ownable.give(w.ann, closed);
      const { body } = await send(w.app, closed, path);
      expect(body).toEqual({ id: 1, ownership: expect.objectContaining({ owner: { id: '1' } }) });
    });
  });

  describe('with responses switched off', () => {
    it('has no interceptor on its route', async () => {
      @Controller()
      class OwnController {
        @Get() plain() {
          return answer;
        }
      }
      const interceptors = () =>
        Reflect.getMetadata('__interceptors__', OwnController.prototype.plain);
      const start = (ownable) =>
        startOwnable(database, options(adapter, ownable, { controllers: [OwnController] }));
      await database.closeApps();
      const { project } = await seed(database, await start({ responses: false }));
      await start({ entities: [], runtimeModels: false });
      expect(interceptors()).toBeUndefined();

      expect((await send(await start({}), project)).body.ownership).toBeNull();
      await start({});
      expect(interceptors()).toHaveLength(1);
      const others = [
        await start({ responses: false }),
        await startApp(database, { adapter, modules: ['core'], controllers: [OwnController] }),
      ];
      for (const app of others) expect((await send(app, project)).body).toEqual({ ...project });
    });
  });
});
