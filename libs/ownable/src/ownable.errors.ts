export const OWNABLE_ERRORS = {} as const;
