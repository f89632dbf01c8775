import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

/** The member whom a workspace chose as its billing contact. Without a row, it is the owner. */
@Entity('belong_billing_contacts')
@Index('belong_billing_contacts_member_idx', ['memberType', 'memberId'])
export class BillingContact {
  @PrimaryColumn('uuid', {
    name: 'workspace_id',
    primaryKeyConstraintName: 'belong_billing_contacts_pkey',
  })
  workspaceId!: string;

  @Column('text', { name: 'member_type' })
  memberType!: string;

  @Column('text', { name: 'member_id' })
  memberId!: string;
}
