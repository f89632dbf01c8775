import { NestFactory } from '@nestjs/core';
import { AppModule } from './app.module.js';
import { journey } from './journey.js';

const app = await NestFactory.create(AppModule);
await journey(app);
await app.close();
