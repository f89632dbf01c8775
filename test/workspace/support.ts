import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { InvitationService, WorkspaceModule, WorkspaceService } from 'nest-belong';
import { ann, startWithUsers } from '../membership/support.js';

export * from '../membership/support.js';

export async function startWorkspaces(database, workspace?, options?) {
  const { imports = [], modules = [], ...rest } = options ?? {};
  const app = await startWithUsers(database, {
    modules: ['workspace', ...modules],
    imports: [WorkspaceModule.forRoot(workspace), ...imports],
    ...rest,
  });
  const workspaces = app.get(WorkspaceService);
  return {
    ...app,
    workspaces,
    invitations: app.get(InvitationService),
    /** A workspace that Ann owns, with these pairs of member and role. */
    async team(...members) {
      const team = await workspaces.create({ name: 'Acme', owner: ann });
      for (const [member, role] of members) await workspaces.addMember(team, member, role);
      return team;
    },
  };
}

/** An app that finds its entities by `autoLoadEntities`, whose list lasts as long as the test file. */
export async function autoLoading(database, imports, orm?) {
  const settings = { type: 'postgres', url: database.url, synchronize: true, retryAttempts: 0 };
  @Module({
    imports: [TypeOrmModule.forRoot({ ...settings, autoLoadEntities: true, ...orm }), ...imports],
  })
  class AppModule {}
  const app = await NestFactory.createApplicationContext(AppModule, {
    abortOnError: false,
    logger: false,
  });
  database.opened.push(app);
  return app;
}
