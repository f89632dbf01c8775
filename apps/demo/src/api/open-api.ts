import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';

/** Serves Swagger UI at /docs, and the document at /docs-json. The pages are left out. */
export function useOpenApi(app: INestApplication): void {
  const about = new DocumentBuilder()
    .setTitle('Kiln & Loom')
    .setDescription('The REST routes of nest-belong. They act for whoever this browser is.')
    .build();
  const document = () => {
    const all = SwaggerModule.createDocument(app, about);
    const paths = Object.entries(all.paths).filter(([path]) => path.startsWith('/api/'));
    return { ...all, paths: Object.fromEntries(paths) };
  };
  SwaggerModule.setup('docs', app, document, {
    customSiteTitle: 'REST API · Kiln & Loom',
    swaggerOptions: { validatorUrl: null },
  });
}
