import type { MigrationInterface, QueryRunner } from 'typeorm';
import { migrationTable } from '../../../core/src/index.js';
import { WorkspaceAssignment } from '../assignments/workspace-assignment.entity.js';
import { WorkspaceInvitation } from '../invitations/workspace-invitation.entity.js';
import { Workspace } from '../workspace.entity.js';

export class CreateWorkspaces implements MigrationInterface {
  readonly name = 'BelongWorkspace1797724800500';

  async up(runner: QueryRunner): Promise<void> {
    const workspaces = migrationTable(runner, Workspace);
    const invitations = migrationTable(runner, WorkspaceInvitation);
    const assignments = migrationTable(runner, WorkspaceAssignment);
    await runner.query(`
      CREATE TABLE ${workspaces} (
        id uuid NOT NULL,
        name text NOT NULL,
        slug text NOT NULL,
        meta jsonb NOT NULL DEFAULT '{}',
        created_at timestamptz NOT NULL DEFAULT now(),
        updated_at timestamptz NOT NULL DEFAULT now(),
        deleted_at timestamptz,
        CONSTRAINT belong_workspaces_pkey PRIMARY KEY (id)
      );
      CREATE UNIQUE INDEX belong_workspaces_slug_key ON ${workspaces} (slug)
        WHERE deleted_at IS NULL;

      CREATE TABLE ${invitations} (
        id uuid NOT NULL,
        workspace_id uuid NOT NULL,
        email text,
        role text NOT NULL,
        token_hash bytea NOT NULL,
        status text NOT NULL DEFAULT 'pending',
        max_uses integer,
        uses integer NOT NULL DEFAULT 0,
        invited_by_type text,
        invited_by_id text,
        invitee_type text,
        invitee_id text,
        expires_at timestamptz NOT NULL,
        closed_at timestamptz,
        created_at timestamptz NOT NULL DEFAULT now(),
        CONSTRAINT belong_workspace_invitations_pkey PRIMARY KEY (id),
        CONSTRAINT belong_workspace_invitations_uses_check CHECK (uses <= max_uses),
        CONSTRAINT belong_workspace_invitations_workspace_fkey
          FOREIGN KEY (workspace_id) REFERENCES ${workspaces} (id) ON DELETE CASCADE
      );
      CREATE UNIQUE INDEX belong_workspace_invitations_key
        ON ${invitations} (workspace_id, email) WHERE status = 'pending';
      CREATE UNIQUE INDEX belong_workspace_invitations_token_key ON ${invitations} (token_hash);
      CREATE INDEX belong_workspace_invitations_list_idx
        ON ${invitations} (workspace_id, created_at, id);
      CREATE INDEX belong_workspace_invitations_email_idx
        ON ${invitations} (email, created_at, id) WHERE status = 'pending';
      CREATE INDEX belong_workspace_invitations_inviter_idx
        ON ${invitations} (invited_by_type, invited_by_id) WHERE invited_by_type IS NOT NULL;
      CREATE INDEX belong_workspace_invitations_invitee_idx
        ON ${invitations} (invitee_type, invitee_id) WHERE invitee_type IS NOT NULL;

      CREATE TABLE ${assignments} (
        id uuid NOT NULL,
        workspace_id uuid NOT NULL,
        item_type text NOT NULL,
        item_id text NOT NULL,
        created_at timestamptz NOT NULL DEFAULT now(),
        CONSTRAINT belong_workspace_assignments_pkey PRIMARY KEY (id),
        CONSTRAINT belong_workspace_assignments_workspace_fkey
          FOREIGN KEY (workspace_id) REFERENCES ${workspaces} (id) ON DELETE CASCADE
      );
      CREATE UNIQUE INDEX belong_workspace_assignments_key
        ON ${assignments} (item_type, item_id, workspace_id);
      CREATE INDEX belong_workspace_assignments_list_idx
        ON ${assignments} (workspace_id, created_at, id);
      CREATE INDEX belong_workspace_assignments_type_idx
        ON ${assignments} (workspace_id, item_type, created_at, id)`);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const entity of [WorkspaceAssignment, WorkspaceInvitation, Workspace]) {
      await runner.query(`DROP TABLE ${migrationTable(runner, entity)}`);
    }
  }
}
