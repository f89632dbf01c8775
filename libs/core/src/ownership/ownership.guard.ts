import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { RouteRules } from '../request/route-rules.js';
import { OwnsCheck, type OwnsRule } from './owns-check.js';

/** Enforces `@Owns`. Routes without that decorator pass. It never creates a player. */
@Injectable()
export class OwnershipGuard implements CanActivate {
  /** @internal */
  constructor(
    private readonly rules: RouteRules,
    private readonly owns: OwnsCheck,
  ) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return this.rules.enforce<OwnsRule>(context, OwnershipGuard, (rule, state) =>
      this.owns.check(rule, state),
    );
  }
}
