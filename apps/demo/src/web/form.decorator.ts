import { BadRequestException, Body, ValidationPipe } from '@nestjs/common';
import type { ArgumentMetadata, ValidationError } from '@nestjs/common';

/** Refuses a form, with a message beside each field that is wrong. */
export class FormException extends BadRequestException {
  constructor(readonly errors: Record<string, string>) {
    super(Object.values(errors).join(' '));
  }
}

/** A form's fields are text. Lists, objects and a missing body count as nothing sent. */
export function textFields(body: unknown): Record<string, string> {
  const fields = Object.entries<unknown>({ ...(body as object) });
  return Object.fromEntries(
    fields.filter((field): field is [string, string] => typeof field[1] === 'string'),
  );
}

class FormPipe extends ValidationPipe {
  constructor() {
    super({ transform: true, whitelist: true, stopAtFirstError: true, exceptionFactory: refusal });
  }

  override transform(body: unknown, metadata: ArgumentMetadata): Promise<unknown> {
    return super.transform(textFields(body), metadata);
  }
}

function refusal(errors: ValidationError[]): FormException {
  const messages = errors.map(({ property, constraints = {} }): [string, string] => [
    property,
    Object.values(constraints).join(' '),
  ]);
  return new FormException(Object.fromEntries(messages));
}

/** The body, as a validated instance of the parameter's class. */
export const Form = () => Body(new FormPipe());
