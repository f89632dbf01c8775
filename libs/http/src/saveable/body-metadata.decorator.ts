import { createParamDecorator } from '@nestjs/common';
import { Limits, RequestState } from '../../../core/src/index.js';

/**
 * A checked copy of the body's `metadata`, or `{}`. It is taken before the pipes run, because
 * they drop keys such as `constructor` and `valueOf`, which here are the user's data.
 */
export const BodyMetadata: () => ParameterDecorator = createParamDecorator((_data, context) => {
  const { body } = context.switchToHttp().getRequest<{ body?: { metadata?: unknown } | null }>();
  const limits = RequestState.of(context, 'SaveableHttpModule').provider(Limits);
  return limits.json(body?.metadata ?? {}, 'metadata');
});
