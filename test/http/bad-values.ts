import { createHash } from 'node:crypto';
import type { Field, Route } from './routes.js';
import type { Request } from './good-requests.js';

/** Spoils a good request in one way. */
export type Change = [description: string, apply: (request: Request) => void];

/** It does not compress, and so is too long for an index. */
const LONG = createHash('shake256', { outputLength: 3000 }).digest('base64url');

const TEXTS = [
  '',
  ' ',
  'a\u0000b',
  LONG,
  '-1',
  '1e400',
  '2147483648',
  '99999999999999999999',
  '00000000-0000-4000-8000-000000000000',
  '__proto__',
  'constructor',
  `'"\\%_$1{}:x`,
  'İß日本語🙂',
];

const IN_A_URL = [...TEXTS.map(encodeURIComponent), '%', '%ED%A0%80'];

const base64 = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

/** Shaped like real cursors. */
const CURSORS = [
  [],
  ['\u0000'],
  ['99999999999999999999'],
  ['\u0000', 'x'],
  ['2026-02-30T00:00:00+00:00', '00000000-0000-4000-8000-000000000000'],
  ['1e999999', '2026-01-01T00:00:00+00:00', '00000000-0000-4000-8000-000000000000'],
].map(base64);

const IN_JSON = [
  ...TEXTS,
  '\ud800',
  undefined,
  null,
  true,
  0,
  1.5,
  2 ** 31,
  Number.MAX_SAFE_INTEGER,
  1e308,
  [],
  [null],
  ['\u0000'],
  {},
  { '\u0000': '\ud800' },
  { toString: 1, valueOf: 1 },
  { constructor: 'x' },
  { nested: { constructor: { prototype: null } } },
];

const QUERY_STRINGS = ['unknown=1', 'a[b][c]=1', '__proto__=1', 'constructor=1', '%=%', '%00=%00'];

const BODIES = [
  '',
  '{',
  'null',
  '1',
  '"text"',
  '[]',
  '{"unknown":1}',
  '{"__proto__":{"name":"x"}}',
  '{"constructor":null}',
  '{"toString":1,"hasOwnProperty":1}',
  `{"meta":${'['.repeat(20_000)}${']'.repeat(20_000)}}`,
  Uint8Array.of(0x7b, 0x22, 0xff, 0xfe, 0x22, 0x3a, 0x31, 0x7d),
];

const CONTENT_TYPES = [
  'text/plain',
  'application/x-www-form-urlencoded',
  'application/json; charset=latin9',
  'multipart/form-data',
];

const brief = (value) => String(JSON.stringify(value)).slice(0, 50);

export function setField({ place, name }: Field, value): Change {
  const [key, inner] = name.split('.') as [string, string?];
  const apply = (request: Request) => {
    const values: Record<string, unknown> = request[place]!;
    const good = values[key] ?? { type: 'user', id: request.headers['x-user'] };
    values[key] = inner ? { ...good, [inner]: value } : value;
  };
  return [`${name} = ${brief(value)}`, apply];
}

const fieldsIn = (route: Route, where) => route.fields.filter(({ place }) => place === where);

export function badIds(route: Route): Change[] {
  return fieldsIn(route, 'path').flatMap((field) => IN_A_URL.map((id) => setField(field, id)));
}

export function badQueries(route: Route): Change[] {
  const fields = fieldsIn(route, 'query').flatMap((field) => {
    const values = [...IN_A_URL, `1&${field.name}=2`, ...(field.name === 'cursor' ? CURSORS : [])];
    return values.map((value) => setField(field, value));
  });
  const pairs = fieldsIn(route, 'query').length > 0 ? QUERY_STRINGS : QUERY_STRINGS.slice(-1);
  const strays = pairs.map((pair) => {
    const [name, value] = pair.split('=');
    const apply = ({ query }) => Object.defineProperty(query, name!, { value, enumerable: true });
    return [pair, apply] as Change;
  });
  // An id without its type is refused before anything reads it.
  const typed = fieldsIn(route, 'query')
    .map((field) => ({ field, type: field.name.replace(/Id$/, 'Type') }))
    .filter(({ field, type }) => type !== field.name)
    .flatMap(({ field, type }) => IN_A_URL.map((id) => setField(field, `${id}&${type}=product`)));
  return [...fields, ...strays, ...typed];
}

export function badBodies(route: Route): Change[] {
  if (route.method === 'GET') return [];
  const fields = fieldsIn(route, 'body');
  const whole = (fields.length > 0 ? BODIES : ['{', 'null']).map((raw): Change => [
    `body ${brief(raw)}`,
    (request) => void (request.raw = raw),
  ]);
  const mislabelled = (fields.length > 0 ? CONTENT_TYPES : []).map((type): Change => [
    type,
    (request) => void (request.headers['content-type'] = type),
  ]);
  const values = fields.flatMap((field) => IN_JSON.map((value) => setField(field, value)));
  return [...whole, ...mislabelled, ...values];
}
