export const WORKSPACE_ERRORS = {} as const;
