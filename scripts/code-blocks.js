import { readFileSync } from 'node:fs';

const FENCE = /^( *)(`{3,})(\S*).*\n([^]*?)^ *\2 *$/gm;

/**
 * The TypeScript blocks of a Markdown page. `line` is where the code starts, and `name` is the file
 * that a first line such as `// post.entity.ts` names.
 */
export function codeBlocks(path) {
  const page = readFileSync(path, 'utf8').replaceAll('\r\n', '\n');
  return [...page.matchAll(FENCE)]
    .filter(([, , , language]) => language === 'ts' || language === 'typescript')
    .map(({ 4: code, index }) => ({
      code,
      line: page.slice(0, index).split('\n').length + 1,
      name: /^ *\/\/ ((?:[\w-]+\/)*[\w.-]+\.ts) *\n/.exec(code)?.[1],
    }));
}
