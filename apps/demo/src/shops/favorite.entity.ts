import { GuestOwned } from 'nest-belong';
import { Column, Entity, ForeignKey, PrimaryGeneratedColumn } from 'typeorm';
import { Shop } from './shop.entity.js';

/** A favourite shop, of a user or of a guest. The decorator is all that the claim needs. */
@Entity('favorites')
@GuestOwned({ uniqueBy: ['shopId'] })
export class Favorite {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column('text')
  @ForeignKey(() => Shop, { name: 'favorites_shop_fkey', onDelete: 'CASCADE' })
  shopId!: string;

  @Column('uuid', { nullable: true })
  userId!: string | null;

  @Column('uuid', { nullable: true })
  playerId!: string | null;
}
