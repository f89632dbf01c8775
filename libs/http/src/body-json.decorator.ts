import { createParamDecorator } from '@nestjs/common';
import { Limits, RequestState } from '../../core/src/index.js';

/**
 * Takes a free-form object out of the body and checks it, or gives undefined. That happens before
 * the pipes run, which drop or fail on keys such as `constructor`. Here those are the user's data.
 */
export const BodyJson: (field: string) => ParameterDecorator = createParamDecorator(
  (field: string, context) => {
    const { body } = context.switchToHttp().getRequest<{ body?: Record<string, unknown> | null }>();
    const sent = body?.[field];
    if (!body || sent === undefined || sent === null) return undefined;
    const value = RequestState.of(context, 'nest-belong/http').provider(Limits).json(sent, field);
    body[field] = {};
    return value;
  },
);
