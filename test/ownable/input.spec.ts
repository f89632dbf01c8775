import { describe, expect, it } from '@jest/globals';
import { OwnableModelService, ref } from 'nest-belong';
import { useDatabase } from '../support/index.js';
import { outcome, Project, useOwnable } from './fixtures.js';

const database = useDatabase();
const w = useOwnable(database);

const models = () => w.app.get(OwnableModelService);

const CALLS = {
  'give, owner': (bad) => w.ownable.give(bad, w.project),
  'give, item': (bad) => w.ownable.give(w.ann, bad),
  'giveMany, owner': (bad) => w.ownable.giveMany(bad, [w.project]),
  'giveMany, item': (bad) => w.ownable.giveMany(w.ann, [w.project, bad]),
  'transfer, from': (bad) => w.ownable.transfer(bad, w.bob, w.project),
  'transfer, to': (bad) => w.ownable.transfer(w.ann, bad, w.project),
  'transfer, item': (bad) => w.ownable.transfer(w.ann, w.bob, bad),
  'remove, item': (bad) => w.ownable.remove(bad),
  'remove, from': (bad) => w.ownable.remove(w.project, { from: bad }),
  'owns, owner': (bad) => w.ownable.owns(bad, w.project),
  'owns, item': (bad) => w.ownable.owns(w.ann, bad),
  'ownsMany, owner': (bad) => w.ownable.ownsMany(bad, [w.project]),
  'ownsMany, item': (bad) => w.ownable.ownsMany(w.ann, [bad]),
  currentOwner: (bad) => w.ownable.currentOwner(bad),
  currentOwners: (bad) => w.ownable.currentOwners([bad]),
  history: (bad) => w.ownable.history(bad),
  ownedBy: (bad) => w.ownable.ownedBy(bad),
  ownersOf: (bad) => w.ownable.ownersOf(bad),
  'list, owner': (bad) => w.ownable.list({ owner: bad }),
  'list, item': (bad) => w.ownable.list({ item: bad }),
  whereOwnedBy: async (bad) =>
    w.ownable.whereOwnedBy(w.app.dataSource.createQueryBuilder(Project, 'p'), bad),
  'models.findById': (bad) => models().findById(bad),
  'models.update': (bad) => models().update(bad, { active: false }),
  'models.delete': (bad) => models().delete(bad),
};

describe('a missing id', () => {
  it.each(Object.entries(CALLS))('is refused before any statement: %s', async (_name, call) => {
    const bad = [undefined, null, ''].flatMap((id) => [
      id,
      { type: 'user', id },
      Object.assign(new Project(), { id }),
    ]);
    const statements = await w.app.statementsOf(async () => {
      for (const value of bad) expect(await outcome(call(value))).toBe('INVALID_REF');
    });
    expect(statements).toEqual([]);
  });
});

describe('other bad input', () => {
  it.each([
    ['an empty author', () => w.ownable.give(w.ann, w.task, { by: '' as never }), 'INVALID_REF'],
    ['an empty type', () => w.ownable.ownedBy(w.ann, ''), 'INVALID_REF'],
    ['an id past its column', () => w.ownable.owns(w.ann, ref(Project, 2 ** 31)), 'INVALID_REF'],
    ['a forged cursor', () => w.ownable.history(w.task, { cursor: 'x' }), 'INVALID_CURSOR'],
    ['a huge page', () => w.ownable.list({ limit: 1001 }), 'LIMIT_EXCEEDED'],
    [
      'text for a switch',
      () => w.ownable.owns(w.ann, w.task, { transitive: 'false' as never }),
      'INVALID_INPUT',
    ],
  ])('is refused: %s', async (_name, call, code) => {
    expect(await outcome(call())).toBe(code);
  });

  it.each([
    ['Project', 'project'],
    ['USER', 'user'],
    ['Draft', 'drafts'],
  ])('names the type that %s was meant for', async (typed, meant) => {
    const message = `There is no type "${typed}". Write "${meant}".`;
    await expect(w.ownable.give(w.ann, ref(typed, 1))).rejects.toThrow(message);
    await expect(w.ownable.ownedBy(w.ann, typed)).rejects.toThrow(message);
  });
});
