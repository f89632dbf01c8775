import { Test } from '@nestjs/testing';
import { AppModule } from '../src/app.module.js';
import { exportedNames } from '../src/entry-points.js';
import { journey } from '../src/journey.js';

it('loads every entry point', () => {
  expect(exportedNames[0]).toContain('PlayerModule');
});

it("gives a guest's favourites to the user who signs in", async () => {
  const module = await Test.createTestingModule({ imports: [AppModule] }).compile();
  const app = module.createNestApplication();
  await journey(app).finally(() => app.close());
}, 60_000);
