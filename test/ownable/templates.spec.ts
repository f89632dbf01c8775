import { fileURLToPath } from 'node:url';
import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Inject, Render } from '@nestjs/common';
import Handlebars from 'handlebars';
import hbs from 'hbs';
import { CurrentActor, OwnableViews, ref } from 'nest-belong';
import { DataSource } from 'typeorm';
import { useDatabase } from '../support/index.js';
import { Project, useOwnable, User } from './fixtures.js';

const database = useDatabase();

@Controller()
class PagesController {
  constructor(@Inject(DataSource) private readonly dataSource) {}

  @Get() @Render('projects') async page(@CurrentActor({ create: false }) actor) {
    return {
      actor,
      projects: await this.dataSource.manager.find(Project, { order: { id: 'ASC' } }),
    };
  }
}

const w = useOwnable(database, {
  controllers: [PagesController],
  setup(nest) {
    const engine = hbs.create();
    engine.registerHelper('owns', nest.get(OwnableViews).owns);
    nest.engine('hbs', engine.__express);
    nest.set('views', fileURLToPath(new URL('views', import.meta.url))).set('view engine', 'hbs');
  },
});

function render(source, context) {
  const helpers = { owns: w.app.get(OwnableViews).owns };
  return Handlebars.compile(source)(context, { helpers });
}

describe('the owns helper', () => {
  it('takes a branch per row on a rendered page, and leaves escaping on', async () => {
    await w.ownable.give(w.ann, w.project);
    await w.ownable.give(w.team, await w.save(Project, { name: '<b>' }));
    const page = async (user?) => (await w.app.browser(user).get('/')).text.trim();
    expect(await page(1)).toBe('[edit Atlas][view &lt;b&gt;]');
    expect([await page(2), await page()]).toEqual(Array(2).fill('[view Atlas][view &lt;b&gt;]'));
  });

  it('costs one query for 500 rows, besides the one that loads them', async () => {
    await w.ownable.giveMany(w.ann, await w.projects(500));
    const statements = await w.app.statementsOf(async () =>
      expect((await w.app.browser(1).get('/')).text.match(/edit/g)).toHaveLength(500),
    );
    expect(statements).toHaveLength(2);
  });

  it('takes an entity or a ref, in a subexpression or as a plain function', async () => {
    await w.ownable.give(w.ann, w.project);
    const views = w.app.get(OwnableViews);
    const project = await views.withOwnership(w.project);
    const owners = [w.ann, ref(User, 1), w.team, null];
    const source = '{{#if (owns owner project)}}yes{{else}}no{{/if}}';
    expect(owners.map((owner) => render(source, { owner, project }))).toEqual([
      'yes',
      'yes',
      'no',
      'no',
    ]);
    expect(owners.map((owner) => views.owns(owner, project))).toEqual([true, true, false, false]);
  });

  it('says no, and warns once, for an item that carries no ownership', async () => {
    await w.ownable.give(w.ann, w.project);
    const source = '{{#owns ann project}}yes{{else}}no{{/owns}}'.repeat(2);
    expect(render(source, w)).toBe('nono');
    expect(w.app.logs).toEqual([expect.stringContaining('OwnableViews.withOwnership()')]);
  });
});
