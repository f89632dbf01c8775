import {
  applyDecorators,
  Injectable,
  UseGuards,
  type CanActivate,
  type ExecutionContext,
} from '@nestjs/common';
import {
  ApiForbiddenResponse,
  ApiNotFoundResponse,
  ApiParam,
  ApiTags,
  ApiUnauthorizedResponse,
} from '@nestjs/swagger';
import { Actors, coreError, RequestState } from '../../../core/src/index.js';
import {
  WorkspaceAbility,
  WorkspaceGuard,
  type WorkspaceAbilityName,
} from '../../../workspace/src/index.js';

/** A guest is signed out too, and no player is made for one. */
@Injectable()
class SignedInGuard implements CanActivate {
  constructor(private readonly actors: Actors) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    if (await this.actors.user(RequestState.of(context, 'WorkspaceHttpModule'))) return true;
    throw coreError('NOT_SIGNED_IN', 'Sign in first.');
  }
}

/** What stands before every workspace route. */
export function SignedIn(): ClassDecorator {
  return applyDecorators(
    UseGuards(SignedInGuard, WorkspaceGuard),
    ApiTags('Workspaces'),
    ApiUnauthorizedResponse({ description: 'Nobody is signed in.' }),
  );
}

/** Documents a route under `:workspaceId`. */
export function ApiWorkspace(): MethodDecorator {
  return applyDecorators(
    ApiParam({ name: 'workspaceId', type: String, description: "The workspace's id or slug." }),
    ApiNotFoundResponse({ description: 'It does not exist, or the caller is not a member.' }),
  );
}

/** Enforces an ability, and documents that. */
export function Needs(ability: WorkspaceAbilityName): MethodDecorator {
  return applyDecorators(
    WorkspaceAbility(ability),
    ApiWorkspace(),
    ApiForbiddenResponse({ description: `It needs the ability \`${ability}\`.` }),
  );
}
