// The app with every module as a process of its own. It sends its address to the parent.
import { register } from 'node:module';

register('./typescript-hooks.js', import.meta.url);
process.on('disconnect', () => process.exit());

const { startAllModules } = await import('../all-modules/app.ts');
const database = { url: process.env.DATABASE_URL, opened: [] };
const app = await startAllModules(database, JSON.parse(process.argv[2]));
process.send(app.url);
