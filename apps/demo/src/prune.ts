// Erases the guests who expired at least this long ago: npm run prune -- --hours 24
import { parseArgs } from 'node:util';
import { NestFactory } from '@nestjs/core';
import { PlayerService } from 'nest-belong';
import { AppModule } from './app.module.js';
import { Config, wholeNumber } from './config.js';

function hoursAsked(): number {
  try {
    const { values } = parseArgs({ options: { hours: { type: 'string', default: '0' } } });
    return wholeNumber('--hours', values.hours);
  } catch (error) {
    console.error(`${(error as Error).message}\nUsage: npm run prune -- --hours 24`);
    process.exit(2);
  }
}

const graceHours = hoursAsked();
const app = await NestFactory.createApplicationContext(AppModule.forRoot(new Config()), {
  logger: ['warn', 'error', 'fatal'],
});
try {
  const { players } = await app.get(PlayerService).prune({ graceHours });
  console.log(`Expired guests pruned: ${players}`);
} finally {
  await app.close();
}
