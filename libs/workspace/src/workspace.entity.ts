import { Column, DeleteDateColumn, Entity, Index, PrimaryColumn } from 'typeorm';
import { BuiltInType, type JsonObject, type Ref } from '../../core/src/index.js';

export const WORKSPACE = 'workspace';

/** A team. Its members, the owner among them, are memberships. Safe to return from a controller. */
@Entity('belong_workspaces')
@BuiltInType(WORKSPACE)
export class Workspace {
  @PrimaryColumn('uuid', { name: 'id', primaryKeyConstraintName: 'belong_workspaces_pkey' })
  id!: string;

  @Column('text', { name: 'name' })
  name!: string;

  /** Unique among the workspaces that are not deleted. */
  @Index('belong_workspaces_slug_key', { unique: true, where: 'deleted_at IS NULL' })
  @Column('text', { name: 'slug' })
  slug!: string;

  @Column('jsonb', { name: 'meta', default: {} })
  meta!: JsonObject;

  @Column('timestamptz', { name: 'created_at', default: () => 'now()' })
  createdAt!: Date;

  @Column('timestamptz', { name: 'updated_at', default: () => 'now()' })
  updatedAt!: Date;

  @DeleteDateColumn({ type: 'timestamptz', name: 'deleted_at' })
  deletedAt!: Date | null;
}

export function workspaceRef(id: string): Ref {
  return { type: WORKSPACE, id };
}
