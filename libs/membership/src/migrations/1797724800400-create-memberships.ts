import type { MigrationInterface, QueryRunner } from 'typeorm';
import { migrationTable } from '../../../core/src/index.js';
import { Membership } from '../membership.entity.js';

export class CreateMemberships implements MigrationInterface {
  readonly name = 'BelongMembership1797724800400';

  async up(runner: QueryRunner): Promise<void> {
    const memberships = migrationTable(runner, Membership);
    await runner.query(`
      CREATE TABLE ${memberships} (
        id uuid NOT NULL,
        group_type text NOT NULL,
        group_id text NOT NULL,
        member_type text NOT NULL,
        member_id text NOT NULL,
        role text NOT NULL,
        metadata jsonb NOT NULL DEFAULT '{}',
        invited_by_type text,
        invited_by_id text,
        joined_at timestamptz NOT NULL DEFAULT now(),
        expires_at timestamptz,
        removed_at timestamptz,
        updated_at timestamptz NOT NULL DEFAULT now(),
        CONSTRAINT belong_memberships_pkey PRIMARY KEY (id)
      );
      CREATE UNIQUE INDEX belong_memberships_key
        ON ${memberships} (group_type, group_id, member_type, member_id) WHERE removed_at IS NULL;
      CREATE INDEX belong_memberships_group_idx
        ON ${memberships} (group_type, group_id, joined_at, id);
      CREATE INDEX belong_memberships_role_idx
        ON ${memberships} (group_type, group_id, role, joined_at, id) WHERE removed_at IS NULL;
      CREATE INDEX belong_memberships_member_idx
        ON ${memberships} (member_type, member_id, joined_at, id);
      CREATE INDEX belong_memberships_inviter_idx
        ON ${memberships} (invited_by_type, invited_by_id) WHERE invited_by_type IS NOT NULL`);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`DROP TABLE ${migrationTable(runner, Membership)}`);
  }
}
