import type { MigrationInterface, QueryRunner } from 'typeorm';
import { migrationTable } from '../../../core/src/index.js';
import { Player } from '../player.entity.js';

export class CreatePlayers implements MigrationInterface {
  readonly name = 'BelongPlayer1797724800100';

  async up(runner: QueryRunner): Promise<void> {
    const players = migrationTable(runner, Player);
    await runner.query(`
      CREATE TABLE ${players} (
        id uuid NOT NULL,
        token_hash bytea,
        name text,
        username text,
        data jsonb NOT NULL DEFAULT '{}',
        user_id text,
        claimed_at timestamptz,
        ip_address text,
        last_seen_at timestamptz NOT NULL DEFAULT now(),
        expires_at timestamptz,
        created_at timestamptz NOT NULL DEFAULT now(),
        updated_at timestamptz NOT NULL DEFAULT now(),
        CONSTRAINT belong_players_pkey PRIMARY KEY (id),
        CONSTRAINT belong_players_claim_check CHECK (claimed_at IS NULL OR user_id IS NOT NULL)
      );
      CREATE UNIQUE INDEX belong_players_token_key ON ${players} (token_hash);
      CREATE INDEX belong_players_user_idx ON ${players} (user_id) WHERE user_id IS NOT NULL;
      CREATE INDEX belong_players_expiry_idx ON ${players} (expires_at, id)
        WHERE expires_at IS NOT NULL`);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`DROP TABLE ${migrationTable(runner, Player)}`);
  }
}
