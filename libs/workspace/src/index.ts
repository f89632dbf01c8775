export { WORKSPACE_ERRORS } from './workspace.errors.js';
export { workspaceSchema } from './workspace.schema.js';
