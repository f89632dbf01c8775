import { applyDecorators } from '@nestjs/common';
import { Transform } from 'class-transformer';
import { IsEmail, IsNotEmpty, Matches, MaxLength } from 'class-validator';

/** Cleans a field before it is checked. */
export function Clean(clean: (text: string) => string) {
  return Transform(({ value }) => clean(value as string));
}

/** Trimmed text, which may be empty if `optional`. */
export function IsText(label: string, maxLength: number, { optional = false } = {}) {
  return applyDecorators(
    Clean((text) => text.trim().replaceAll('\r\n', '\n').normalize('NFC')),
    ...(optional ? [] : [IsNotEmpty({ message: `${label} cannot be empty.` })]),
    MaxLength(maxLength, { message: `${label} must be text of up to ${maxLength} characters.` }),
    Matches(/^[^\0\p{Surrogate}]*$/u, { message: `${label} has a character that cannot be kept.` }),
  );
}

/** The one spelling in which an address is stored and looked up. */
export function cleanEmail(text: string): string {
  return text
    .trim()
    .toLowerCase()
    .replace(/[\0\p{Surrogate}]/gu, '\uFFFD')
    .normalize('NFC');
}

export function IsEmailAddress() {
  return applyDecorators(
    Clean(cleanEmail),
    IsEmail({}, { message: 'Enter an email address, such as name@example.com.' }),
  );
}
