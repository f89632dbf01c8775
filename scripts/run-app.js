// Builds an app and runs it with a database: node scripts/run-app.js <demo|prune|bench> [arguments]
import { node, tool } from './commands.js';

async function demoDatabase() {
  const { openDemoDatabase } = await import('./demo-database.js');
  return openDemoDatabase();
}

async function benchDatabase() {
  const { diskDirectory, startPostgres } = await import('./postgres.js');
  return startPostgres({
    directory: diskDirectory('nest-belong-bench-'),
    settings: { shared_buffers: '1GB', max_wal_size: '4GB', max_connections: 200 },
  });
}

const COMMANDS = {
  demo: { app: 'demo', file: 'main.js', database: demoDatabase },
  prune: { app: 'demo', file: 'prune.js', database: demoDatabase },
  bench: { app: 'bench', file: 'main.js', database: benchDatabase },
};

const [command, ...args] = process.argv.slice(2);
const { app, file, database } = COMMANDS[command];

await node(['scripts/install.js']);
console.error(`Building apps/${app}…`);
await tool('@nestjs/cli', 'nest', ['build', app]);

// The server stops when this process ends, which is after the app has.
const DATABASE_URL = process.env.DATABASE_URL || (await database()).url;
await node(['--enable-source-maps', `dist/${app}/apps/${app}/src/${file}`, ...args], {
  env: { ...process.env, DATABASE_URL },
});
