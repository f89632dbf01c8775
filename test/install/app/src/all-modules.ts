import assert from 'node:assert/strict';
import { Module, type DynamicModule } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import * as belong from 'nest-belong';

const modules = Object.entries(belong)
  .filter(([name]) => name.endsWith('Module'))
  .map(([, module]) => (module as { forRoot(): DynamicModule }).forRoot());

@Module({
  imports: [
    TypeOrmModule.forRoot({
      type: 'postgres',
      url: process.env.DATABASE_URL,
      autoLoadEntities: true,
      migrations: belong.belongMigrations(),
      migrationsRun: true,
    }),
    ...modules,
  ],
})
class AppModule {}

const app = await NestFactory.createApplicationContext(AppModule);
const players = app.get(belong.PlayerService);
const { id } = await players.create({ name: 'Guest' });
assert.equal((await players.findById(id))?.name, 'Guest');
await app.close();
