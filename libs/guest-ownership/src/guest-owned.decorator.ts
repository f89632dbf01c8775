import {
  Check,
  getMetadataArgsStorage,
  Index,
  type EntityManager,
  type EntityMetadata,
  type ObjectLiteral,
  type QueryDeepPartialEntity,
} from 'typeorm';
import { expectOwnership, sql } from '../../core/src/index.js';

/** What a conflict function can use, within the claim's transaction. */
export interface ConflictContext {
  manager: EntityManager;
  /**
   * Points the rows that refer to the guest's row at the user's, and says how many. Whatever still
   * refers to it when the function returns is moved in the same way.
   */
  moveChildren: () => Promise<number>;
}

/** Which row stays when the user and the guest have the same one, or the values for the user's. */
export type OnConflict<T extends ObjectLiteral = ObjectLiteral> =
  | 'keep-user'
  | 'keep-guest'
  | ((
      userRow: T,
      guestRow: T,
      context: ConflictContext,
    ) => QueryDeepPartialEntity<T> | void | Promise<QueryDeepPartialEntity<T> | void>);

/** The options of `@GuestOwned`. */
export interface GuestOwnedOptions<T extends ObjectLiteral = ObjectLiteral> {
  /** The nullable column for the user's id. Default `userId`. */
  userKey?: keyof T & string;
  /** The nullable column for the player's id. Default `playerId`. */
  guestKey?: keyof T & string;
  /** An owner has one row per value of these columns. An empty list means one row in all. */
  uniqueBy?: readonly (keyof T & string)[];
  /** Default `'keep-user'`. */
  onConflict?: OnConflict<T>;
  /**
   * Relations or columns that may point at another owner's `@GuestOwned` row, as a vote does at a
   * post. Any other must point at the actor's own, as a cart's line does at the cart.
   */
  mayReferToOthers?: readonly (keyof T & string)[];
}

export const KIND = 'guest-ownership';
export const DEFAULT_KEYS = { userKey: 'userId', guestKey: 'playerId' };

const OPTIONS = Symbol('guestOwned');
const CHECK_NAME = 'belong_one_owner_check';

export function guestOwnedOptions(entity: object): GuestOwnedOptions | undefined {
  return Reflect.getMetadata(OPTIONS, entity) as GuestOwnedOptions | undefined;
}

/**
 * Marks an entity whose rows a user or a guest holds. It adds an index or unique key per owner, and
 * a check that a row has at most one. Register the entity with `GuestOwnershipModule.forFeature`.
 */
export function GuestOwned<T extends ObjectLiteral = ObjectLiteral>(
  options: GuestOwnedOptions<T> = {},
): ClassDecorator {
  const { userKey = DEFAULT_KEYS.userKey, guestKey = DEFAULT_KEYS.guestKey, uniqueBy } = options;
  const keys = [userKey, guestKey];
  return (target) => {
    Reflect.defineMetadata(OPTIONS, options, target);
    expectOwnership(target, {
      kind: KIND,
      problem: `has @GuestOwned() but is not registered. Add GuestOwnershipModule.forFeature([${target.name}]).`,
    });

    const declared = getMetadataArgsStorage().filterColumns(target);
    const declaredName = (key: string) =>
      declared.find(({ propertyName }) => propertyName === key)?.options.name ?? key;
    Check(CHECK_NAME, oneOwner(keys.map(declaredName)))(target);

    for (const key of keys) {
      const columns = function (this: { entityMetadata?: EntityMetadata } | undefined) {
        if (this?.entityMetadata) followNamingStrategy(this.entityMetadata, keys);
        return [key, ...(uniqueBy ?? [])];
      };
      Index(columns, { unique: uniqueBy !== undefined })(target);
    }
  };
}

function oneOwner(columns: string[]): string {
  const conditions = columns.map((column) => sql`${sql.id(column)} IS NULL`);
  return sql.join(conditions, ' OR ').render(String);
}

/**
 * A check is plain SQL, written before any naming strategy is known. An index's column function is
 * the one place where TypeORM calls back with a DataSource's own metadata, so it is mended there.
 */
function followNamingStrategy(metadata: EntityMetadata, keys: string[]): void {
  const check = metadata.checks.find(({ givenName }) => givenName === CHECK_NAME);
  const names = keys.map((key) => metadata.findColumnWithPropertyName(key)?.databaseName ?? key);
  if (check) check.expression = oneOwner(names);
}
