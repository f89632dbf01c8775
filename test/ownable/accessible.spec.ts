import { describe, expect, it } from '@jest/globals';
import { WorkspaceModule, WorkspaceService } from 'nest-belong';
import { useDatabase } from '../support/index.js';
import { Draft, Project, useOwnable } from './fixtures.js';

const database = useDatabase();
const w = useOwnable(database, {
  modules: ['player', 'ownable', 'workspace'],
  imports: [WorkspaceModule.forRoot()],
});

describe('whereAccessible', () => {
  it('counts the rows of a registered entity that the actor owns now', async () => {
    const [past] = await w.projects(2);
    await w.ownable.giveMany(w.ann, [w.project, past, w.task, w.draft]);
    await w.ownable.give(w.team, past);
    const rows = (entity) => {
      const builder = w.app.dataSource.createQueryBuilder(entity, 'row');
      return w.app.get(WorkspaceService).whereAccessible(builder, w.ann).getMany();
    };
    expect([await rows(Project), await rows(Draft)]).toEqual([[w.project], []]);
  });
});
