import type { ExecutionContext } from '@nestjs/common';
import { BelongError } from '../../../core/src/index.js';
import { CurrentWorkspace, type Workspace } from '../../../workspace/src/index.js';

class Route {
  handle(@CurrentWorkspace() workspace: Workspace): Workspace {
    return workspace;
  }
}

type Resolver = { factory(data: undefined, context: ExecutionContext): Workspace };

/** Nest keeps a parameter decorator's function under this key. */
const [resolver] = Object.values(
  Reflect.getMetadata('__routeArguments__', Route, 'handle') as Record<string, Resolver>,
);

/** What `@CurrentWorkspace()` would give, or undefined on a route without `@WorkspaceAbility`. */
export function workspaceOf(context: ExecutionContext): Workspace | undefined {
  try {
    return resolver!.factory(undefined, context);
  } catch (error) {
    if (error instanceof BelongError) return undefined;
    throw error;
  }
}
