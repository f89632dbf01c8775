import { errorFactory } from '../../core/src/index.js';

export const SAVEABLE_ERRORS = {
  NOT_SAVEABLE: 400,
  COLLECTION_CYCLE: 409,
  COLLECTION_NAME_TAKEN: 409,
} as const;

export const saveableError = errorFactory(SAVEABLE_ERRORS);

export function notSaveable(type: string, allowed: Iterable<string>) {
  const names = [...allowed].join(', ') || 'none';
  return saveableError('NOT_SAVEABLE', `A ${type} cannot be saved here. These can: ${names}.`);
}
