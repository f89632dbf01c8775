import type { ModuleSchema } from '../../core/src/index.js';
import { membershipSchema } from '../../membership/src/index.js';
import { WorkspaceAssignment } from './assignments/workspace-assignment.entity.js';
import { WorkspaceInvitation } from './invitations/workspace-invitation.entity.js';
import { CreateWorkspaces } from './migrations/1797724800500-create-workspaces.js';
import { Workspace } from './workspace.entity.js';

export const workspaceSchema: ModuleSchema<'workspace'> = {
  name: 'workspace',
  needs: [membershipSchema],
  entities: [Workspace, WorkspaceInvitation, WorkspaceAssignment],
  migrations: [CreateWorkspaces],
};
