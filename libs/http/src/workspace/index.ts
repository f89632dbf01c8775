export { WorkspaceHttpModule } from './workspace-http.module.js';
export type { WorkspaceHttpOptions } from './workspace-http.options.js';
