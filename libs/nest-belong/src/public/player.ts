export {
  CurrentPlayer,
  Player,
  PlayerClaimed,
  PlayerCreated,
  PlayerExpired,
  PlayerLinkedToUser,
  PlayerModule,
  PlayerRenewed,
  PlayerResolved,
  PlayerService,
  PlayersPruned,
  PlayerUnlinked,
  WithPlayer,
} from '../../../player/src/index.js';
export type {
  ClaimOptions,
  ClaimResult,
  PlayerOptions,
  PlayerValues,
  PruneJobOptions,
  PruneOptions,
} from '../../../player/src/index.js';
