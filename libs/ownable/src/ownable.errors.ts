import { coreError, errorFactory, show } from '../../core/src/index.js';

export const OWNABLE_ERRORS = {
  OWNABLE_FORBIDDEN: 403,
  OWNERSHIP_CYCLE: 409,
  OWNABLE_MODEL_EXISTS: 409,
  OWNABLE_MODELS_OFF: 409,
} as const;

export const ownableError = errorFactory(OWNABLE_ERRORS);

export function noSuchModel(id: string) {
  return coreError('NOT_FOUND', `There is no ownable model with the id ${show(id)}.`);
}
