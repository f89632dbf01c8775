import { DataSource } from 'typeorm';
import { Favorite } from './favorite.entity.js';

export default new DataSource({
  type: 'postgres',
  url: process.env.DATABASE_URL,
  entities: [Favorite],
  migrations: ['migrations/*.js'],
});
