import { Injectable } from '@nestjs/common';
import type { ObjectLiteral } from 'typeorm';
import type { Db, Ref } from '../../core/src/index.js';
import { GroupPolicies } from './group-policies.js';
import type { Membership } from './membership.entity.js';
import {
  MemberAdded,
  MemberRemoved,
  MemberRoleUpdated,
  type MemberEvent,
} from './membership.events.js';
import { MembershipStore, type Spell } from './membership.store.js';

/** Splits things by the type of their group. */
export function byGroupType<T>(items: readonly T[], membershipOf: (item: T) => Membership) {
  const split = new Map<string, T[]>();
  for (const item of items) {
    const { groupType } = membershipOf(item);
    if (!split.has(groupType)) split.set(groupType, []);
    split.get(groupType)!.push(item);
  }
  return split;
}

/** Changes who is in a group, and tells of it. The caller holds the locks and checks the rules. */
@Injectable()
export class Roster {
  constructor(
    private readonly policies: GroupPolicies,
    private readonly store: MembershipStore,
  ) {}

  /** The member's live membership. An expired one is ended, to make room for a new spell. */
  async vacate(tx: Db, group: Ref, member: Ref): Promise<Membership | undefined> {
    const open = await this.store.open(tx, group, member);
    if (open?.live) return open.membership;
    if (open) await this.end(tx, [open.membership]);
    return undefined;
  }

  async join(tx: Db, group: Ref, member: Ref, values: ObjectLiteral, actor: Ref | null) {
    const spell = await this.store.insert(tx, group, member, values);
    await this.announce(tx, [new MemberAdded(spell.membership, actor)]);
    return spell;
  }

  async change(tx: Db, before: Spell, values: ObjectLiteral, actor: Ref | null): Promise<Spell> {
    const after = await this.store.update(tx, before.membership, values);
    const { role } = before.membership;
    if (after.live && !before.live) {
      await this.announce(tx, [new MemberAdded(after.membership, actor)]);
    } else if (after.membership.role !== role) {
      await this.announce(tx, [new MemberRoleUpdated(after.membership, actor, role)]);
    }
    return after;
  }

  async remove(tx: Db, membership: Membership, actor: Ref | null): Promise<Membership> {
    const [ended] = await this.end(tx, [membership]);
    await this.announce(tx, [new MemberRemoved(ended!, actor)]);
    return ended!;
  }

  /** Ends spells without an event. Each is kept as history if its type of group keeps any. */
  async end(tx: Db, memberships: readonly Membership[]): Promise<Membership[]> {
    const all: Membership[][] = [];
    for (const [type, some] of byGroupType(memberships, (membership) => membership)) {
      const { softDeletes, hooks } = this.policies.of(type);
      const ended = await this.store.end(tx, some, softDeletes);
      await hooks?.ended(tx, ended);
      all.push(ended);
    }
    return all.flat();
  }

  async announce(tx: Db, events: readonly MemberEvent[]): Promise<void> {
    for (const [type, some] of byGroupType(events, (event) => event.membership)) {
      for (const event of some) tx.emit(event);
      await this.policies.of(type).hooks?.announce(tx, some);
    }
  }
}
