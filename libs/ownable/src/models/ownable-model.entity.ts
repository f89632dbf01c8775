import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

/** An entity that was registered while the app ran. */
@Entity('belong_ownable_models')
export class OwnableModel {
  @PrimaryColumn('uuid', { name: 'id', primaryKeyConstraintName: 'belong_ownable_models_pkey' })
  id!: string;

  /** A label for people. */
  @Column('text', { name: 'name' })
  name!: string;

  /** The entity's type name. */
  @Index('belong_ownable_models_entity_key', { unique: true })
  @Column('text', { name: 'entity' })
  entity!: string;

  @Column('text', { name: 'description', nullable: true })
  description!: string | null;

  /** While false, the registration has no effect. */
  @Column('boolean', { name: 'active', default: true })
  active!: boolean;

  @Column('timestamptz', { name: 'created_at', default: () => 'now()' })
  createdAt!: Date;

  @Column('timestamptz', { name: 'updated_at', default: () => 'now()' })
  updatedAt!: Date;
}
