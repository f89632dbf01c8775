export const MEMBERSHIP_ERRORS = {} as const;
