import { Check, Column, Entity, PrimaryColumn } from 'typeorm';

const KEY = { primaryKeyConstraintName: 'belong_quota_usage_pkey' };

/** How much of one quota a holder has used. Read it through `QuotaService`, which knows periods. */
@Entity('belong_quota_usage')
@Check('belong_quota_usage_used_check', 'used >= 0')
export class QuotaUsage {
  @PrimaryColumn('text', { name: 'holder_type', ...KEY })
  holderType!: string;

  @PrimaryColumn('text', { name: 'holder_id', ...KEY })
  holderId!: string;

  /** In lower case. */
  @PrimaryColumn('text', { name: 'key', ...KEY })
  key!: string;

  /** An exact decimal. */
  @Column('numeric', { name: 'used' })
  used!: string;

  /** For a key that resets: from then on, `used` counts as zero. */
  @Column('timestamptz', { name: 'resets_at', nullable: true })
  resetsAt!: Date | null;

  /** The percentage up to which events have been sent. 101 stands for over the limit. */
  @Column('smallint', { name: 'notified', default: 0 })
  notified!: number;
}
