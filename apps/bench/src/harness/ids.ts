import { createHash } from 'node:crypto';

type Kind = 'player' | 'workspace';

/** The UUID of seeded row number `n`, where `n` is a SQL expression. */
export const uuidSql = (kind: Kind, n = 'n') => `md5('${kind}' || ${n})::uuid`;

/** What {@link uuidSql} gives, so that an answer can be checked without asking the database. */
export function uuidOf(kind: Kind, n: number): string {
  const hex = createHash('md5').update(`${kind}${n}`).digest('hex');
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** `count` row numbers, spread evenly over `rows`. Each is a multiple of `step`. */
export function spreadOver(rows: number, count: number, step = 1): number[] {
  const stride = Math.floor(rows / count / step) * step;
  return Array.from({ length: count }, (_, index) => (index + 1) * stride);
}
