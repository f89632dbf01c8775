import type { ObjectLiteral } from 'typeorm';
import { OptionsReader, type JsonObject, type Ref } from '../../../core/src/index.js';
import type { Workspace } from '../../../workspace/src/index.js';
import type { HttpOptions } from '../http-module.js';

/** The options of `WorkspaceHttpModule`. The default `prefix` is `workspaces`. */
export interface WorkspaceHttpOptions extends HttpOptions {
  /** Lets a manager add a user by id, without that user's consent. Default false. */
  addMembersById?:
    | boolean
    | ((context: { actor: Ref; user: Ref; workspace: Workspace }) => boolean | Promise<boolean>);
  /** What fellow members see of a member's row, such as a name. By default nothing. */
  profileOf?(this: void, row: ObjectLiteral, member: Ref): JsonObject | null;
}

export const WORKSPACE_HTTP_SETTINGS = Symbol('WorkspaceHttpSettings');

export type WorkspaceHttpSettings = Omit<WorkspaceHttpOptions, keyof HttpOptions>;

export function resolveWorkspaceHttpOptions(
  options: WorkspaceHttpSettings | undefined,
): WorkspaceHttpSettings {
  return OptionsReader.resolve('WorkspaceHttpModule', options, (read) => ({
    addMembersById: read.checked('addMembersById', 'true, false or a function', (value) =>
      ['boolean', 'function'].includes(typeof value),
    ),
    profileOf: read.function('profileOf'),
  }));
}
