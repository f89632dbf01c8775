import { Controller, Get, Post, UseGuards } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  belongEntities,
  belongMigrations,
  BillingModule,
  CurrentPlayer,
  CurrentWorkspace,
  GuestOwned,
  GuestOwnershipModule,
  MembershipModule,
  OwnableModule,
  OwnedEntity,
  OwnershipGuard,
  Owns,
  Player,
  PlayerModule,
  SaveableModule,
  WishlistModule,
  Workspace,
  WorkspaceAbility,
  WorkspaceGuard,
  WorkspaceModule,
} from 'nest-belong';
import { Column, Entity, PrimaryGeneratedColumn, type Logger } from 'typeorm';
import { NoteColumns } from './note-columns.js';
import { ORM } from './serve.js';

@Entity('note')
@GuestOwned({ uniqueBy: ['title'] })
export class Note extends NoteColumns {}

@Entity('product')
export class Product {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') name!: string;
}

@Entity('user')
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') name!: string;
}

@Controller()
export class SuiteController {
  @Get('me')
  me(@CurrentPlayer() player: Player) {
    return { id: player.id };
  }

  @Post('guests')
  guest(@CurrentPlayer() player: Player) {
    return { id: player.id };
  }

  @Get('workspaces/:workspaceId')
  @UseGuards(WorkspaceGuard)
  @WorkspaceAbility('update')
  workspace(@CurrentWorkspace() workspace: Workspace) {
    return { id: workspace.id };
  }

  @Get('notes/:id')
  @UseGuards(OwnershipGuard)
  @Owns(Note)
  note(@OwnedEntity() note: Note) {
    return { id: note.title };
  }
}

/** The shipped migrations make the suite's tables, and `synchronize` adds the app's three. */
export const orm = (logger?: Logger) =>
  TypeOrmModule.forRoot({
    ...ORM,
    entities: [...belongEntities(), Note, Product, User],
    migrations: belongMigrations(),
    migrationsRun: true,
    synchronize: true,
    logger,
  });

/** What the routes above need, with default options. */
export const defaultModules = () => [
  PlayerModule.forRoot(),
  GuestOwnershipModule.forFeature([Note]),
  WorkspaceModule.forRoot(),
];

/** Every module, with the options that make each one do the most on a request. */
export const everyModule = () => [
  PlayerModule.forRoot({ onLogin: 'claim' }),
  GuestOwnershipModule.forFeature([Note]),
  OwnableModule.forRoot({ entities: [Product] }),
  SaveableModule.forRoot(),
  WishlistModule.forRoot(),
  MembershipModule.forRoot(),
  WorkspaceModule.forRoot(),
  BillingModule.forRoot({
    plans: [{ slug: 'metered', name: 'Metered', price: 0, limits: { calls: 1e9 } }],
    defaultPlan: 'metered',
  }),
];
