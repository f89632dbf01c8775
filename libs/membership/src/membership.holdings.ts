import { Injectable } from '@nestjs/common';
import {
  HoldingsRegistry,
  sharedRows,
  sql,
  UnitOfWork,
  type Db,
  type EraseContext,
  type HoldingsContext,
  type ModuleHoldings,
  type Ref,
  type RefColumns,
} from '../../core/src/index.js';
import { GroupLocks } from './group-locks.js';
import { GroupPolicies } from './group-policies.js';
import { refIn } from './membership-conditions.js';
import type { Membership } from './membership.entity.js';
import { MemberRemoved, MemberRoleUpdated } from './membership.events.js';
import { MembershipStore, type Spell } from './membership.store.js';
import { better } from './role-rules.js';
import { byGroupType, Roster } from './roster.js';
import { Succession } from './succession.js';

/** A holder's memberships, with their history. */
@Injectable()
export class MembershipHoldings implements ModuleHoldings {
  readonly name = 'membership';
  readonly references: RefColumns[];

  constructor(
    private readonly groups: GroupLocks,
    private readonly policies: GroupPolicies,
    private readonly roster: Roster,
    private readonly store: MembershipStore,
    private readonly succession: Succession,
    private readonly work: UnitOfWork,
    registry: HoldingsRegistry,
  ) {
    this.references = ['group', 'member', 'invited_by'].map((name) => ({
      table: store.table,
      type: sql.id(`${name}_type`),
      id: sql.id(`${name}_id`),
    }));
    registry.add(this);
  }

  async move(from: Ref, to: Ref, context: HoldingsContext): Promise<number> {
    const tx = this.work.db(context);
    const { table } = this.store;
    const groups = await this.lockGroupsOf(tx, [from]);
    await tx.run(sql`
      UPDATE ${table} m SET invited_by_type = ${to.type}, invited_by_id = ${to.id}
      WHERE ${refIn('m', 'invited_by', [from])}`);
    if (!groups) return 0;
    const merged = await this.mergeShared(tx, from, to);
    const moved = await this.store.spells(
      tx,
      sql`
      UPDATE ${table} m SET member_type = ${to.type}, member_id = ${to.id}
      WHERE ${refIn('m', 'member', [from])} RETURNING ${this.store.spellColumns}`,
    );
    return merged + moved.filter(({ live }) => live).length;
  }

  async erase(holders: readonly Ref[], context: EraseContext): Promise<number> {
    const tx = this.work.db(context);
    const { table } = this.store;
    const aliveGroups = await this.lockGroupsOf(tx, holders);
    await tx.run(sql`
      UPDATE ${table} m SET invited_by_type = NULL, invited_by_id = NULL
      WHERE ${refIn('m', 'invited_by', holders)}`);
    if (!aliveGroups) return 0;
    const deleted = await this.store.spells(
      tx,
      sql`
      DELETE FROM ${table} m WHERE ${refIn('m', 'member', holders)}
      RETURNING ${this.store.spellColumns}`,
    );

    const open = deleted.filter(({ membership }) => !membership.removedAt);
    for (const [type, spells] of byGroupType(open, ({ membership }) => membership)) {
      const memberships = spells.filter(({ live }) => live).map(({ membership }) => membership);
      await this.policies.of(type).hooks?.ended(
        tx,
        spells.map(({ membership }) => membership),
      );
      await this.roster.announce(
        tx,
        memberships.map((gone) => new MemberRemoved(gone, null)),
      );
      await this.succession.settle(tx, { type, memberships, reason: context.reason, aliveGroups });
    }
    return deleted.length;
  }

  async export(holder: Ref, context: HoldingsContext): Promise<object[]> {
    const spells = await this.store.spells(
      this.work.db(context),
      sql`
      SELECT ${this.store.spellColumns} FROM ${this.store.table} m
      WHERE ${refIn('m', 'member', [holder])} ORDER BY m.joined_at, m.id`,
    );
    return spells.map(({ membership }) => ({ ...membership }));
  }

  async detach(rows: readonly Ref[], context: HoldingsContext): Promise<void> {
    await this.work
      .db(context)
      .run(sql`DELETE FROM ${this.store.table} m WHERE ${refIn('m', 'group', rows)}`);
  }

  /**
   * Locks every group of the holders, whatever their role: another erasure may be about to make
   * one of them an heir. Gives the groups that are alive, or null if the holders have no spell.
   */
  private async lockGroupsOf(tx: Db, holders: readonly Ref[]): Promise<Set<string> | null> {
    const groups = await tx.rows<Ref>(sql`
      SELECT DISTINCT m.group_type AS type, m.group_id AS id FROM ${this.store.table} m
      WHERE ${refIn('m', 'member', holders)}`);
    return groups.length > 0 ? this.groups.lockAll(tx, groups) : null;
  }

  /** Leaves one open spell in each group that both are in. Gives how many live ones it absorbed. */
  private async mergeShared(tx: Db, from: Ref, to: Ref): Promise<number> {
    const shared = await this.sharedSpells(tx, from, to);
    const lapsed = shared.flat().filter(({ live }) => !live);
    await this.roster.end(
      tx,
      lapsed.map(({ membership }) => membership),
    );

    const pairs = shared
      .filter(([given, kept]) => given.live && kept.live)
      .map(([{ membership: given }, { membership: kept }]) => ({
        given,
        kept,
        takes: better(this.policies.of(kept.groupType), kept, given) === given,
      }));
    if (pairs.length === 0) return 0;
    const { table } = this.store;
    const ids = (side: 'given' | 'kept') => pairs.map((pair) => pair[side].id);
    const merged = await tx.rows(sql`
      WITH given AS (DELETE FROM ${table} WHERE id = ANY(${ids('given')}::uuid[]) RETURNING *)
      UPDATE ${table} m SET
        role = CASE WHEN pair.takes THEN given.role ELSE m.role END,
        expires_at = CASE WHEN pair.takes THEN given.expires_at ELSE m.expires_at END,
        joined_at = least(m.joined_at, given.joined_at),
        metadata = given.metadata || m.metadata,
        updated_at = statement_timestamp()
      FROM unnest(
        ${ids('given')}::uuid[], ${ids('kept')}::uuid[], ${pairs.map((p) => p.takes)}::boolean[]
      ) pair (given_id, kept_id, takes)
      JOIN given ON given.id = pair.given_id
      WHERE m.id = pair.kept_id
      RETURNING ${table.columns('m')}`);

    const oldRoles = new Map(pairs.map(({ kept }) => [kept.id, kept.role]));
    const events = merged
      .map((row) => table.hydrate(row))
      .map((now: Membership) => new MemberRoleUpdated(now, null, oldRoles.get(now.id)!));
    await this.roster.announce(
      tx,
      events.filter((e) => e.oldRole !== e.membership.role),
    );
    return pairs.length;
  }

  private async sharedSpells(tx: Db, from: Ref, to: Ref): Promise<[given: Spell, kept: Spell][]> {
    const { table, spellColumns } = this.store;
    const open = (member: Ref) => sql`${refIn('r', 'member', [member])} AND r.removed_at IS NULL`;
    const key = [sql`r.group_type`, sql`r.group_id`];
    const shared = sharedRows({ table, id: sql`r.id`, given: open(from), kept: open(to), key });
    const pairs = await tx.rows<{ given: string; kept: string }>(shared);
    if (pairs.length === 0) return [];
    const ids = pairs.flatMap(({ given, kept }) => [given, kept]);
    const spells = await this.store.spells(
      tx,
      sql`SELECT ${spellColumns} FROM ${table} m WHERE m.id = ANY(${ids}::uuid[])`,
    );
    const byId = new Map(spells.map((spell) => [spell.membership.id, spell]));
    return pairs
      .filter(({ given, kept }) => byId.has(given) && byId.has(kept))
      .map(({ given, kept }) => [byId.get(given)!, byId.get(kept)!]);
  }
}
