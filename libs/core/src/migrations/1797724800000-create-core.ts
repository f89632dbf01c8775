import type { MigrationInterface, QueryRunner } from 'typeorm';
import { migrationTable } from '../database/module-schema.js';
import { BelongSecret } from '../secret.entity.js';

export class CreateCore implements MigrationInterface {
  readonly name = 'BelongCore1797724800000';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE ${migrationTable(runner, BelongSecret)} (
        name text NOT NULL,
        value text NOT NULL,
        created_at timestamptz NOT NULL DEFAULT now(),
        CONSTRAINT belong_secrets_pkey PRIMARY KEY (name)
      )`);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`DROP TABLE ${migrationTable(runner, BelongSecret)}`);
  }
}
