import { Body, Controller, Delete, Get, Post, UseGuards } from '@nestjs/common';
import {
  CurrentActor,
  CurrentPlayer,
  GuestOwned,
  GuestOwnershipModule,
  InjectOwnedRepository,
  OwnedEntity,
  OwnershipGuard,
  Owns,
  PlayerModule,
} from 'nest-belong';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { ActionsController } from './actions.js';
import { startApp } from './app.js';

@Entity()
@GuestOwned({ uniqueBy: ['itemName'] })
export class Favorite {
  @PrimaryGeneratedColumn() id;
  @Column('text') itemName;
  @Column('text', { nullable: true }) note;
  @Column('int', { nullable: true }) userId;
  @Column('uuid', { nullable: true }) playerId;
}

@Controller('favorites')
@UseGuards(OwnershipGuard)
export class FavoritesController {
  constructor(@InjectOwnedRepository(Favorite) private readonly favorites) {}

  @Get('me') me(@CurrentPlayer() player) {
    return player;
  }
  @Get('peek') peek(@CurrentPlayer({ create: false }) player) {
    return { player };
  }
  @Get('actor') actor(@CurrentActor({ create: false }) actor) {
    return { actor };
  }
  @Get('plain') plain() {
    return 'plain';
  }
  @Get() list() {
    return this.favorites.find({ order: { itemName: 'ASC' } });
  }
  @Post() add(@Body() { itemName, ...values }) {
    return this.favorites.upsert({ itemName }, values);
  }
  @Delete(':id') @Owns(Favorite) remove(@OwnedEntity() row) {
    return this.favorites.delete({ id: row.id });
  }
}

/** The README's app. `player` holds PlayerModule's options, and the rest adds to `startApp`'s. */
export function startFavorites(database, options?) {
  const { player, imports = [], entities = [], controllers = [], ...rest } = options ?? {};
  return startApp(database, {
    modules: ['player'],
    entities: [Favorite, ...entities],
    imports: [
      PlayerModule.forRoot({ onLogin: 'claim', ...player }),
      GuestOwnershipModule.forFeature([Favorite]),
      ...imports,
    ],
    controllers: [FavoritesController, ActionsController, ...controllers],
    ...rest,
  });
}

export const namesOf = async (browser) =>
  (await browser.get('/favorites')).body.map((row) => row.itemName);
