import { Config } from './config.js';
import { createApp } from './create-app.js';

const config = new Config();
const app = await createApp(config, { logger: ['warn', 'error', 'fatal'] });
app.enableShutdownHooks();
await app.listen(config.port, config.host);
console.log(`The market is open at ${await app.getUrl()}`);
