import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { NestExpressApplication } from '@nestjs/platform-express';
import hbs from 'hbs';
import { OwnableViews } from 'nest-belong';
import { helpers } from './view-helpers.js';

export function useViews(app: NestExpressApplication, directory: string): void {
  const engine = hbs.create();
  engine.handlebars.registerHelper({ ...helpers, owns: app.get(OwnableViews).owns });
  for (const file of readdirSync(join(directory, 'partials'))) {
    const source = readFileSync(join(directory, 'partials', file), 'utf8');
    engine.handlebars.registerPartial(basename(file, '.hbs'), source);
  }
  app.engine('hbs', engine.__express.bind(engine));
  app.enable('view cache');
  app.setViewEngine('hbs');
  app.setBaseViewsDir(directory);
}
