import { domainToASCII, domainToUnicode } from 'node:url';
import { coreError, show } from '../../../core/src/index.js';

const LONGEST = 254;
const ADDRESS = /^([^\s@<>()[\],;:"\\\p{C}]+)@([\p{L}\p{N}\p{M}._-]+)$/u;

/** The one spelling in which an address is stored and compared, or undefined if it is none. */
export function tryEmail(value: unknown): string | undefined {
  const text = typeof value === 'string' ? value.trim() : '';
  if (text.length > LONGEST) return undefined;
  const [, local, domain] = ADDRESS.exec(text.toLowerCase().normalize('NFC')) ?? [];
  const host = domain && domainToUnicode(domainToASCII(domain));
  return host && !host.split('.').includes('') ? `${local}@${host}` : undefined;
}

export function emailOf(value: unknown): string {
  const email = tryEmail(value);
  if (email) return email;
  throw coreError(
    'INVALID_INPUT',
    `email must be one address, as sam@example.com, not ${show(value)}.`,
  );
}
