import { expect, it } from '@jest/globals';
import { Product, startAllModules, User } from '../all-modules/app.js';
import { useDatabase } from '../support/index.js';

const database = useDatabase();

it("gives a claimed guest's write that waits for a merge to the account that remains", async () => {
  const app = await startAllModules(database);
  const [old, kept, product] = [
    await app.make(User),
    await app.make(User),
    await app.make(Product),
  ];
  const player = await app.players.create();
  await app.players.claim({ player, user: old });

  let saving;
  await app.dataSource.transaction(async (manager) => {
    await app.holdings.move(old, kept, { manager });
    saving = app.saves.save(player, product);
    await database.untilBlocked();
  });
  await saving;
  expect((await app.saves.savers(product)).items.map((saver) => saver.ref)).toEqual([kept]);
});
