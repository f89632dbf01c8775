import type { Spread } from '../harness/stats.js';

export const fixed = (value: number, digits = 0) =>
  value.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits });

/** The median, then the lowest and the highest round. */
export const spread = ({ median, min, max }: Spread, digits: number) =>
  `${fixed(median, digits)} (${fixed(min, digits)}–${fixed(max, digits)})`;

export const verdict = (met: boolean | null) => (met === null ? '' : met ? 'met' : 'missed');

/** In Markdown, padded so that it reads in a terminal too. */
export function table(head: string[], body: string[][]): string {
  const widths = head.map((_, i) => Math.max(...[head, ...body].map((row) => row[i]!.length)));
  const line = (row: string[]) =>
    `| ${row.map((cell, i) => cell.padEnd(widths[i]!)).join(' | ')} |`;
  return [head, widths.map((width) => '-'.repeat(width)), ...body].map(line).join('\n');
}
