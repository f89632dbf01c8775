import { belongEntities, belongMigrations } from 'nest-belong';
import { DataSource } from 'typeorm';

/**
 * Runs the modules' migrations up, down and up on an emptied database. Gives what TypeORM would
 * still change after each `up`, and the suite's tables that `down` left.
 */
export async function schemaDiffs(database, modules, options?) {
  const { subclasses = [], ...orm } = options ?? {};
  await database.reset();
  if (orm.schema)
    await database.query(
      `DROP SCHEMA IF EXISTS "${orm.schema}" CASCADE; CREATE SCHEMA "${orm.schema}"`,
    );
  const migrations = belongMigrations(...modules);
  const entities = belongEntities(...modules, ...subclasses);
  const dataSource = new DataSource({
    type: 'postgres',
    url: database.url,
    entities,
    migrations,
    ...orm,
  });
  await dataSource.initialize();
  const diff = async () =>
    (await dataSource.driver.createSchemaBuilder().log()).upQueries.map(({ query }) => query);
  try {
    await dataSource.runMigrations();
    const first = await diff();
    for (let left = migrations.length; left > 0; left--) await dataSource.undoLastMigration();
    const tables = await database.query(
      `SELECT tablename FROM pg_tables WHERE tablename ~ 'belong_'`,
    );
    await dataSource.runMigrations();
    return [
      ...new Set([...first, ...tables.map((t) => `left: ${t.tablename}`), ...(await diff())]),
    ];
  } finally {
    await dataSource.destroy();
  }
}
