import { belongEntities, belongMigrations } from 'nest-belong';
import { DataSource } from 'typeorm';

export default new DataSource({
  type: 'postgres',
  url: process.env.DATABASE_URL,
  entities: belongEntities(),
  migrations: belongMigrations(),
});
