import { Column, Entity, PrimaryColumn } from 'typeorm';

/** An event that visitors join by a QR code. They are its members. */
@Entity('fairs')
export class Fair {
  @PrimaryColumn('text')
  id!: string;

  @Column('text')
  name!: string;

  @Column('text')
  description!: string;
}
