import assert from 'node:assert/strict';
import { sum } from '../harness/stats.js';
import type { Statement } from '../servers/protocol.js';
import type { World } from './world.js';

interface PlanNode {
  'Node Type': string;
  'Relation Name'?: string;
  'Index Name'?: string;
  'Actual Rows': number;
  'Actual Loops': number;
  'Shared Hit Blocks': number;
  'Shared Read Blocks': number;
  'Rows Removed by Filter'?: number;
  'Rows Removed by Join Filter'?: number;
  Plans?: PlanNode[];
}

interface Explained {
  'QUERY PLAN': [{ Plan: PlanNode; 'Planning Time': number; 'Execution Time': number }];
}

export interface StatementPlan {
  sql: string;
  plan: string[];
  planningMs: number;
  executionMs: number;
  pages: number;
  /** The large tables that it scanned sequentially. */
  scans: string[];
}

export interface Plans {
  /** Buffers that the statements touched. Unlike a time, a busy machine does not change it. */
  pages: number;
  scans: string[];
  statements: StatementPlan[];
}

const HAS_PLAN = /^\s*\(?\s*(SELECT|INSERT|UPDATE|DELETE|WITH)\b/i;

/** Runs the statements again, in order, under EXPLAIN ANALYZE, and rolls them back. */
export async function explain({ database, rows }: World, recorded: Statement[]): Promise<Plans> {
  const { rows: tables } = await database.pool.query<{ relname: string }>(
    `SELECT relname FROM pg_class WHERE relkind = 'r' AND reltuples >= $1`,
    [rows / 2],
  );
  const large = new Set(tables.map(({ relname }) => relname));
  const statements: StatementPlan[] = [];
  const client = await database.pool.connect();
  try {
    await client.query('BEGIN');
    for (const { sql, parameters } of recorded.filter(({ sql }) => HAS_PLAN.test(sql))) {
      const text = `EXPLAIN (ANALYZE, BUFFERS, TIMING OFF, FORMAT JSON) ${sql}`;
      const [result] = (await client.query<Explained>(text, parameters)).rows[0]!['QUERY PLAN'];
      statements.push({
        sql: sql.replace(/\s+/g, ' ').trim(),
        plan: linesOf(result.Plan),
        planningMs: result['Planning Time'],
        executionMs: result['Execution Time'],
        pages: pagesOf(result.Plan),
        scans: [...new Set(scansOf(result.Plan))].filter((table) => large.has(table)),
      });
    }
  } finally {
    await client.query('ROLLBACK').finally(() => client.release());
  }
  assert(statements.length > 0, 'The logger saw no statement to explain.');
  return {
    pages: sum(statements.map(({ pages }) => pages)),
    scans: [...new Set(statements.flatMap(({ scans }) => scans))],
    statements,
  };
}

const pagesOf = (node: PlanNode) => node['Shared Hit Blocks'] + node['Shared Read Blocks'];

/** A branch that never ran costs nothing. */
function scansOf(node: PlanNode): string[] {
  const scans = node['Node Type'] === 'Seq Scan' && node['Actual Loops'] > 0;
  return [...(scans ? [node['Relation Name']!] : []), ...(node.Plans ?? []).flatMap(scansOf)];
}

function linesOf(node: PlanNode): string[] {
  const name = [node['Node Type'], node['Index Name'] ?? node['Relation Name']].filter(Boolean);
  const removed =
    (node['Rows Removed by Filter'] ?? 0) + (node['Rows Removed by Join Filter'] ?? 0);
  const cost =
    node['Actual Loops'] === 0
      ? 'never ran'
      : `rows=${node['Actual Rows']} loops=${node['Actual Loops']} pages=${pagesOf(node)}` +
        (removed > 0 ? ` removed=${removed}` : '');
  const children = (node.Plans ?? []).flatMap(linesOf).map((line) => `  ${line}`);
  return [`${name.join(' on ')} (${cost})`, ...children];
}
