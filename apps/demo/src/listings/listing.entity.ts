import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

/** The drawings in `public/art.svg`. */
export const PICTURES = [
  'vase',
  'mug',
  'bowl',
  'blanket',
  'basket',
  'yarn',
  'spoons',
  'board',
  'stool',
  'candles',
  'print',
  'earrings',
];

/** Something for sale. It has no column for its owner, savers or teams: the suite keeps those. */
@Entity('listings')
export class Listing {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column('text')
  title!: string;

  @Column('text')
  description!: string;

  @Column('text')
  picture!: string;

  /** In dollars. An exact decimal, so it is text. */
  @Column('numeric', { precision: 7, scale: 2 })
  price!: string;
}
