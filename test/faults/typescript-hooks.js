// Module hooks that run the checkout's TypeScript in a plain Node.js process, as Jest does in tests.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = new URL('../../', import.meta.url);
const CACHE = fileURLToPath(new URL('.data/transpiled', ROOT));
const CONFIG = readFileSync(new URL('tsconfig.json', ROOT), 'utf8');
const COMPILER = createRequire(import.meta.url)('typescript/package.json').version;

export function resolve(specifier, context, next) {
  const [entry, lib = 'nest-belong'] = /^nest-belong(?:\/(\w+))?$/.exec(specifier) ?? [];
  if (entry) return next(new URL(`libs/${lib}/src/index.ts`, ROOT).href, context);
  if (specifier.startsWith('.') && context.parentURL?.endsWith('.ts')) {
    const source = new URL(specifier.replace(/\.js$/, '.ts'), context.parentURL);
    if (existsSync(source)) return next(source.href, context);
  }
  return next(specifier, context);
}

export async function load(url, context, next) {
  if (!url.endsWith('.ts')) return next(url, context);
  return { format: 'module', shortCircuit: true, source: await transpiled(fileURLToPath(url)) };
}

/** Kept on disk, so that only the first process pays for the compiler. */
async function transpiled(fileName) {
  const text = readFileSync(fileName, 'utf8');
  const key = createHash('sha256').update(`${COMPILER} ${CONFIG} ${text}`).digest('hex');
  const file = join(CACHE, key);
  if (existsSync(file)) return readFileSync(file, 'utf8');

  const { default: ts } = await import('typescript');
  const esm = { module: 'esnext', moduleResolution: 'bundler' };
  const compilerOptions = { ...JSON.parse(CONFIG).compilerOptions, ...esm };
  const { outputText } = ts.transpileModule(text, { fileName, compilerOptions });
  // Another process may be about to read it.
  const draft = `${file}.${process.pid}`;
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(draft, outputText);
  renameSync(draft, file);
  return outputText;
}
