export const BILLING_ERRORS = {} as const;
