import { forwardRef, Global, Module, type ForwardReference, type Type } from '@nestjs/common';
import { autoLoad, CoreModule, RouteRules } from '../../core/src/index.js';
import { GroupLocks } from './group-locks.js';
import { GroupPolicies } from './group-policies.js';
import { MemberOfCheck, type MemberOfRule } from './member-of-check.js';
import { MembershipLists } from './membership-lists.js';
import { MembershipWriter } from './membership-writer.js';
import { Membership } from './membership.entity.js';
import { MembershipGuard } from './membership.guard.js';
import { MembershipHoldings } from './membership.holdings.js';
import { MembershipService } from './membership.service.js';
import { MembershipStore } from './membership.store.js';
import { Roster } from './roster.js';
import { Succession } from './succession.js';

const shared = [
  GroupLocks,
  GroupPolicies,
  MemberOfCheck,
  MembershipLists,
  MembershipService,
  MembershipStore,
  Roster,
];

/** The providers apart from the options, so that an app has one set however many import them. */
@Global()
@Module({
  imports: [CoreModule],
  providers: [...shared, MembershipHoldings, MembershipWriter, Succession],
  exports: shared,
})
export class MembershipProvidersModule {
  constructor(rules: RouteRules, memberOf: MemberOfCheck) {
    rules.validate<MemberOfRule>(MembershipGuard, (rule) => memberOf.problemOf(rule));
  }
}

/** Mirrors the list behind `autoLoadEntities`, which is the process's own and cannot be read. */
let entityOffered = false;

export function noteEntityOffered(): void {
  entityOffered = true;
}

/** Has nothing in it: Nest 11 may make a forward-referenced module twice. */
@Module({})
class MembershipEntityModule {}

/**
 * The imports of a module that is built on memberships. Nest follows the forward reference after
 * every `forRoot()` has run, when it is known whether `MembershipModule` has offered a subclass.
 */
export function withMemberships(): [Type, ForwardReference] {
  const entity = forwardRef(() => {
    if (!entityOffered) autoLoad([Membership]);
    return MembershipEntityModule;
  });
  return [MembershipProvidersModule, entity];
}
