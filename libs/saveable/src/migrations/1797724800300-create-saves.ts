import type { MigrationInterface, QueryRunner } from 'typeorm';
import { migrationTable } from '../../../core/src/index.js';
import { SaveCollection } from '../save-collection.entity.js';
import { Save } from '../save.entity.js';

export class CreateSaves implements MigrationInterface {
  readonly name = 'BelongSaveable1797724800300';

  async up(runner: QueryRunner): Promise<void> {
    const collections = migrationTable(runner, SaveCollection);
    const saves = migrationTable(runner, Save);
    await runner.query(`
      CREATE TABLE ${collections} (
        id uuid NOT NULL,
        saver_type text NOT NULL,
        saver_id text NOT NULL,
        scope text NOT NULL DEFAULT 'default',
        parent_id uuid,
        name text NOT NULL,
        name_key text NOT NULL,
        description text,
        created_at timestamptz NOT NULL DEFAULT now(),
        updated_at timestamptz NOT NULL DEFAULT now(),
        CONSTRAINT belong_collections_pkey PRIMARY KEY (id),
        CONSTRAINT belong_collections_parent_fkey FOREIGN KEY (parent_id)
          REFERENCES ${collections} (id) ON DELETE CASCADE
      );
      CREATE INDEX belong_collections_saver_idx
        ON ${collections} (saver_type, saver_id, scope, name_key, id);
      CREATE UNIQUE INDEX belong_collections_root_key
        ON ${collections} (saver_type, saver_id, scope, name_key) WHERE parent_id IS NULL;
      CREATE UNIQUE INDEX belong_collections_child_key
        ON ${collections} (parent_id, name_key) WHERE parent_id IS NOT NULL;

      CREATE TABLE ${saves} (
        id uuid NOT NULL,
        saver_type text NOT NULL,
        saver_id text NOT NULL,
        scope text NOT NULL DEFAULT 'default',
        item_type text NOT NULL,
        item_id text NOT NULL,
        collection_id uuid,
        position numeric NOT NULL DEFAULT '0',
        metadata jsonb NOT NULL DEFAULT '{}',
        created_at timestamptz NOT NULL DEFAULT now(),
        updated_at timestamptz NOT NULL DEFAULT now(),
        CONSTRAINT belong_saves_pkey PRIMARY KEY (id),
        CONSTRAINT belong_saves_collection_fkey FOREIGN KEY (collection_id)
          REFERENCES ${collections} (id) ON DELETE SET NULL
      );
      CREATE UNIQUE INDEX belong_saves_key
        ON ${saves} (saver_type, saver_id, scope, item_type, item_id);
      CREATE INDEX belong_saves_item_idx
        ON ${saves} (item_type, item_id, scope, saver_type, saver_id);
      CREATE INDEX belong_saves_order_idx
        ON ${saves} (saver_type, saver_id, scope, position, created_at, id);
      CREATE INDEX belong_saves_unsorted_idx
        ON ${saves} (saver_type, saver_id, scope, position, created_at, id)
        WHERE collection_id IS NULL;
      CREATE INDEX belong_saves_sorted_idx
        ON ${saves} (collection_id, position, created_at, id) WHERE collection_id IS NOT NULL`);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(
      `DROP TABLE ${migrationTable(runner, Save)}, ${migrationTable(runner, SaveCollection)}`,
    );
  }
}
