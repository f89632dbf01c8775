import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { uuidSql } from '../harness/ids.js';
import { inTurn, spreadOf } from '../harness/stats.js';
import type { Settings } from '../settings.js';
import { judge, type Scaling } from './compare-sizes.js';
import { explain } from './plans.js';
import type { World } from './world.js';

const TARGET = 12;
const MODULES = ['guest-ownership', 'membership', 'ownable', 'saveable'];

/**
 * Makes a guest whose rows are spread evenly over the modules, and a user who has a tenth of the
 * same notes, saves and memberships. As in real life, the planner's statistics know of neither.
 */
async function seedGuest({ database: { pool } }: World, rows: number) {
  const player = randomUUID();
  const made = await pool.query<{ id: number }>(
    `INSERT INTO "user" (name) VALUES ('Claimant') RETURNING id`,
  );
  const user = made.rows[0]!.id;
  const each = `FROM generate_series(1, ${rows / MODULES.length}) n`;
  const both = `${each} JOIN (VALUES ('player', '${player}'), ('user', '${user}')) h (type, id)
    ON h.type = 'player' OR n % 10 = 0`;
  await pool.query(`
    INSERT INTO belong_players (id) VALUES ('${player}');
    INSERT INTO note (title, "userId", "playerId")
      SELECT 'Note ' || n, CASE h.type WHEN 'user' THEN ${user} END,
        CASE h.type WHEN 'player' THEN '${player}'::uuid END ${both};
    INSERT INTO belong_saves (id, saver_type, saver_id, item_type, item_id, position)
      SELECT gen_random_uuid(), h.type, h.id, 'product', n, n ${both};
    INSERT INTO belong_memberships (id, group_type, group_id, member_type, member_id, role)
      SELECT gen_random_uuid(), 'workspace', ${uuidSql('workspace')}, h.type, h.id, 'member' ${both};
    WITH made AS (INSERT INTO product (name) SELECT 'Made ' || n ${each} RETURNING id)
    INSERT INTO belong_ownerships (owner_type, owner_id, item_type, item_id)
      SELECT 'player', '${player}', 'product', id FROM made`);
  return { player, user };
}

async function timeClaim(world: World, rows: number): Promise<number> {
  const { player, user } = await seedGuest(world, rows);
  const { moved, ms } = await world.server.run('claim', player, user);
  for (const name of MODULES) {
    assert.equal(moved[name], rows / MODULES.length, `The claim moved ${JSON.stringify(moved)}.`);
  }
  return ms;
}

/** Claims `claimRows` rows and a tenth of that, both among the large tables. */
export async function compareClaims(world: World, settings: Settings): Promise<Scaling> {
  const { claimRows, rounds, profile } = settings;
  const small = { rows: claimRows / 10, times: [] as number[] };
  const large = { rows: claimRows, times: [] as number[] };

  await timeClaim(world, small.rows);
  for (let round = 0; round < rounds; round++) {
    for (const { rows, times } of inTurn([small, large], round)) {
      times.push(await timeClaim(world, rows));
    }
  }
  if (profile) await world.server.profiled(profile, 'claim', () => timeClaim(world, large.rows));

  async function resultOf({ rows, times }: typeof small) {
    const { player, user } = await seedGuest(world, rows);
    const statements = await world.server.run('rehearseClaim', player, user);
    return { ms: spreadOf(times), plans: await explain(world, statements) };
  }
  return judge({
    name: 'claim',
    work: `A claim of ${small.rows.toLocaleString('en')} rows, then of ${large.rows.toLocaleString('en')}`,
    small: await resultOf(small),
    large: await resultOf(large),
    target: TARGET,
  });
}
