import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { AppModule } from './app.module.js';
import { journey } from './journey.js';

const app = await NestFactory.create(AppModule, new FastifyAdapter());
await journey(app);
await app.close();
