import { Column, PrimaryGeneratedColumn } from 'typeorm';

/** The columns of the table `note`. The app without the suite must not import its decorator. */
export abstract class NoteColumns {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') title!: string;
  @Column('int', { nullable: true }) userId!: number | null;
  @Column('uuid', { nullable: true }) playerId!: string | null;
}
