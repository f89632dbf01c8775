export {
  getOwnedRepositoryToken,
  GuestOwned,
  GuestOwnershipModule,
  InjectOwnedRepository,
  OwnedRepository,
} from '../../../guest-ownership/src/index.js';
export type {
  ConflictContext,
  GuestOwnedOptions,
  GuestOwnershipOptions,
  OnConflict,
  OwnedFindOptions,
  PersistOptions,
  Where,
} from '../../../guest-ownership/src/index.js';
