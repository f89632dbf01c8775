import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { RouteRules } from '../../core/src/index.js';
import { AbilityCheck, type AbilityRouteRule } from './ability-check.js';

/** Enforces `@WorkspaceAbility`. Routes without that decorator pass. It never creates a player. */
@Injectable()
export class WorkspaceGuard implements CanActivate {
  /** @internal */
  constructor(
    private readonly rules: RouteRules,
    private readonly abilities: AbilityCheck,
  ) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return this.rules.enforce<AbilityRouteRule>(context, WorkspaceGuard, (rule, state) =>
      this.abilities.check(rule, state),
    );
  }
}
