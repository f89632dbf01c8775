export { ActionsController, during } from './actions.js';
export { ADAPTERS, HeaderAuthGuard, startApp } from './app.js';
export { Browser } from './browser.js';
export { gate, times, until, useDatabase } from './database.js';
export { schemaDiffs } from './schema.js';
