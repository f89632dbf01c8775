import { Column, Entity, PrimaryColumn } from 'typeorm';

/** The cookie key of an app that sets no `secrets`. */
@Entity('belong_secrets')
export class BelongSecret {
  @PrimaryColumn('text', { name: 'name', primaryKeyConstraintName: 'belong_secrets_pkey' })
  name!: string;

  @Column('text', { name: 'value', select: false })
  value!: string;

  @Column('timestamptz', { name: 'created_at', default: () => 'now()' })
  createdAt!: Date;
}
