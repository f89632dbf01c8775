import type { Ref } from '../../core/src/index.js';
import type { Membership } from './membership.entity.js';

/** A member joined, was restored, or had an expired membership renewed. */
export class MemberAdded {
  static readonly eventName = 'belong.membership.added';
  constructor(
    readonly membership: Membership,
    readonly actor: Ref | null,
  ) {}
}

/** A member left, was removed, or was erased. */
export class MemberRemoved {
  static readonly eventName = 'belong.membership.removed';
  constructor(
    readonly membership: Membership,
    readonly actor: Ref | null,
  ) {}
}

/** A member has another role. */
export class MemberRoleUpdated {
  static readonly eventName = 'belong.membership.role-updated';
  constructor(
    readonly membership: Membership,
    readonly actor: Ref | null,
    readonly oldRole: string,
  ) {}
}

export type MemberEvent = MemberAdded | MemberRemoved | MemberRoleUpdated;
