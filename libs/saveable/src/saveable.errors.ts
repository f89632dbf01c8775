export const SAVEABLE_ERRORS = {} as const;
