import { createParamDecorator } from '@nestjs/common';
import { Limits, RequestState } from '../../../core/src/index.js';

/**
 * Takes `metadata` out of the body and checks it, or gives `{}`. That happens before the pipes run,
 * which drop or fail on keys such as `constructor` and `valueOf`. Here those are the user's data.
 */
export const BodyMetadata: () => ParameterDecorator = createParamDecorator((_data, context) => {
  const { body } = context.switchToHttp().getRequest<{ body?: { metadata?: unknown } | null }>();
  const limits = RequestState.of(context, 'SaveableHttpModule').provider(Limits);
  const metadata = limits.json(body?.metadata ?? {}, 'metadata');
  if (body?.metadata) body.metadata = {};
  return metadata;
});
