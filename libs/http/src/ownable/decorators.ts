import { applyDecorators } from '@nestjs/common';
import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Transform, Type } from 'class-transformer';
import { IsBoolean, IsNotEmpty, IsObject, IsString, ValidateNested } from 'class-validator';
import { Omittable, RefDto } from '../common.dto.js';

export function RefField({ required = true, description = '' } = {}): PropertyDecorator {
  return applyDecorators(
    ApiProperty({ type: RefDto, required, ...(description && { description }) }),
    ...(required ? [] : [Omittable()]),
    Type(() => RefDto),
    IsObject(),
    ValidateNested(),
  );
}

export function OptionalText(description: string): PropertyDecorator {
  return applyDecorators(
    ApiPropertyOptional({ type: String, description }),
    Omittable(),
    IsString(),
    IsNotEmpty(),
  );
}

/** It reads the value as sent: an app's `enableImplicitConversion` makes true of `'false'`. */
export function OptionalFlag(description: string): PropertyDecorator {
  return applyDecorators(
    ApiPropertyOptional({ type: Boolean, description }),
    Transform(({ obj, key }) => {
      const sent = (obj as Record<string, unknown>)[key];
      return typeof sent === 'string' && /^(true|false)$/i.test(sent) ? /^t/i.test(sent) : sent;
    }),
    Omittable(),
    IsBoolean(),
  );
}
