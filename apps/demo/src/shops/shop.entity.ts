import { Column, Entity, PrimaryColumn } from 'typeorm';

/** A stall of the market. It owns the listings that the market starts with. */
@Entity('shops')
export class Shop {
  @PrimaryColumn('text')
  id!: string;

  @Column('text')
  name!: string;

  @Column('text')
  craft!: string;
}
