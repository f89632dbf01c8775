import { Entity, PrimaryColumn } from 'typeorm';

const KEY = { primaryKeyConstraintName: 'belong_ownership_locks_pkey' };

/**
 * A row to lock for each owner and item, which need have no row elsewhere. Advisory locks would do
 * for a few, but a transaction that gives thousands of items would fill the server's lock table.
 */
@Entity('belong_ownership_locks')
export class OwnershipLock {
  @PrimaryColumn('text', { name: 'type', ...KEY })
  type!: string;

  @PrimaryColumn('text', { name: 'id', ...KEY })
  id!: string;
}
