import type {
  DeepPartial,
  FindManyOptions,
  FindOneOptions,
  ObjectLiteral,
  QueryDeepPartialEntity,
  SelectQueryBuilder,
} from 'typeorm';
import {
  coreError,
  explaining,
  show,
  sql,
  type Actors,
  type Db,
  type HolderLocks,
  type Limits,
  type ManagerOptions,
  type Ref,
  type RefLike,
  type RefTypes,
  type RequestContext,
  type UnitOfWork,
} from '../../core/src/index.js';
import {
  assertConditions,
  assertKeepsKey,
  assertMatch,
  assertWindow,
  ownValues,
} from './owned-input.js';
import type { OwnedTable } from './owned-table.js';
import type { OwnedTables } from './owned-tables.js';
import type { OwnedStore, Where } from './owned.store.js';
import { assertOwnParents } from './parent-check.js';

/** TypeORM's find options. A cache is left out, because its entries would cross owners. */
export type OwnedFindOptions<T> = Omit<FindManyOptions<T>, 'cache'> & ManagerOptions;

/** Whether a change of owner is written, or only made on the object. */
export interface PersistOptions extends ManagerOptions {
  /** Default true. */
  persist?: boolean;
}

export interface RepositoryServices {
  actors: Actors;
  limits: Limits;
  locks: HolderLocks;
  requests: RequestContext;
  tables: OwnedTables;
  types: RefTypes;
  work: UnitOfWork;
}

/** The rows of one entity that the actor holds. No call can reach another owner's row. */
export class OwnedRepository<T extends ObjectLiteral> {
  private readonly table: OwnedTable<T>;

  /** @internal */
  constructor(
    private readonly store: OwnedStore<T>,
    private readonly services: RepositoryServices,
    private readonly fixed?: Ref,
  ) {
    this.table = store.table;
  }

  /** The same repository for a given user or player, as in a job. */
  for(actor: RefLike): OwnedRepository<T> {
    const owner = this.services.types.ref(actor, 'actor');
    this.table.assertCanOwn(owner);
    return new OwnedRepository(this.store, this.services, owner);
  }

  /** Inserts a row. A visitor's first write makes them a guest. */
  async create(values: DeepPartial<T>, options?: ManagerOptions): Promise<T> {
    const clean = await this.clean(values, options);
    return this.write(await this.actorOrNew(options), options, async (tx, owner) => {
      if (this.table.uniqueBy) await this.takeTurn(tx, owner);
      await this.assertParents(tx, owner, clean);
      return this.store.insert(tx, owner, clean);
    });
  }

  /** Sets `values` on the row that equals `match`, or inserts one with both. Atomic. */
  async upsert(
    match: DeepPartial<T>,
    values?: DeepPartial<T>,
    options?: ManagerOptions,
  ): Promise<T> {
    const key = await this.clean(match, options);
    assertMatch(this.table, match as object);
    const changes = await this.clean(values ?? {}, options);
    assertKeepsKey(this.table, changes);
    return this.write(await this.actorOrNew(options), options, async (tx, owner) => {
      await this.takeTurn(tx, owner);
      await this.assertParents(tx, owner, { ...changes, ...key });
      const id = await this.store.lockMatch(tx, owner, key);
      if (id === undefined) return this.store.insert(tx, owner, { ...changes, ...key });
      // A soft-deleted row still holds its unique key, so it comes back.
      const deleted = this.table.type.metadata.deleteDateColumn;
      const all = { ...(deleted && { [deleted.propertyName]: null }), ...changes };
      if (Object.keys(all).length > 0) await this.store.update(tx, this.byId(id), all);
      return this.store.reload(tx, owner, id);
    });
  }

  find(options?: OwnedFindOptions<T>): Promise<T[]> {
    return this.read(options, [], (builder) => builder.getMany());
  }

  async findOne(options?: Omit<FindOneOptions<T>, 'cache'> & ManagerOptions): Promise<T | null> {
    if (options && 'where' in options) assertConditions(options.where);
    return this.read({ ...options, take: 1 }, null, (builder) => builder.getOne());
  }

  count(options?: OwnedFindOptions<T>): Promise<number> {
    return this.read(options, 0, (builder) => builder.getCount());
  }

  async update(
    where: Where<T>,
    values: QueryDeepPartialEntity<T>,
    options?: ManagerOptions,
  ): Promise<{ affected: number }> {
    const changes = await this.clean(values, options);
    if (Object.keys(changes).length === 0) {
      throw coreError('INVALID_INPUT', `There are no values to set on the ${this.table.name}.`);
    }
    assertKeepsKey(this.table, changes);
    return this.change(where, options, async (tx, owner) => {
      await this.assertParents(tx, owner, changes);
      return this.store.update(tx, this.table.heldBy([owner]), changes, where);
    });
  }

  delete(where: Where<T>, options?: ManagerOptions): Promise<{ affected: number }> {
    return this.change(where, options, (tx, owner) =>
      this.store.delete(tx, this.table.heldBy([owner]), where),
    );
  }

  /** A query builder over the actor's rows. No later `where` or `orWhere` can widen it. */
  async query(alias = 'row', options?: ManagerOptions): Promise<SelectQueryBuilder<T>> {
    return this.store.select(
      this.services.work.db(options).manager,
      await this.actor(options),
      alias,
    );
  }

  /** Whether the row, as it was loaded, is the actor's. */
  async owns(row: T, options?: ManagerOptions): Promise<boolean> {
    this.assertRow(row);
    const actor = await this.actor(options);
    return actor !== null && this.table.isOwner(actor, row);
  }

  /** The ref of the row's user or player, or null if it has no owner. */
  ownerOf(row: T): Ref | null {
    this.assertRow(row);
    const owner = this.table.ownerOf(row);
    return owner && this.services.types.ref(owner, 'owner');
  }

  /** Makes a new or unowned row the actor's. Someone else's row is refused. */
  async assign(row: T, options?: PersistOptions): Promise<T> {
    this.assertRow(row);
    const actor = await this.actorOrNew(options);
    const stored = this.table.type.tryRefOf(row);
    if (options?.persist === false) {
      if (this.table.ownerOf(row) && !this.table.isOwner(actor, row)) throw this.notOwner();
      return Object.assign(row, this.table.ownerValues(actor));
    }
    const isNew = !stored || !(await this.store.exists(this.services.work.db(options), stored.id));
    if (isNew) return Object.assign(row, await this.create(row, options));
    const values = await this.write(actor, options, async (tx, owner) => {
      const scope = sql.and(
        this.byId(stored.id),
        sql.or(this.table.unowned, this.table.heldBy([owner])),
      );
      if ((await this.store.setOwner(tx, scope, owner)) === 0) throw this.notOwner();
      return this.table.ownerValues(owner);
    });
    return Object.assign(row, values);
  }

  /** Leaves the actor's row without an owner. */
  async release(row: T, options?: PersistOptions): Promise<T> {
    this.assertRow(row);
    const actor = await this.actor(options);
    if (!actor) throw this.notOwner();
    if (options?.persist === false) {
      if (!this.table.isOwner(actor, row)) throw this.notOwner();
    } else {
      const { id } = this.table.type.refOf(row);
      await this.write(actor, options, async (tx, owner) => {
        const scope = sql.and(this.byId(id), this.table.heldBy([owner]));
        if ((await this.store.setOwner(tx, scope, null)) === 0) throw this.notOwner();
      });
    }
    return Object.assign(row, this.table.ownerValues(null));
  }

  private async actor(options?: ManagerOptions): Promise<Ref | null> {
    const actor = this.fixed ?? (await this.services.actors.find(this.request(), options));
    if (actor) this.table.assertCanOwn(actor);
    return actor;
  }

  private async actorOrNew(options?: ManagerOptions): Promise<Ref> {
    return (
      (await this.actor(options)) ?? this.services.actors.findOrCreate(this.request(), options)
    );
  }

  private request() {
    return this.services.requests.current(`OwnedRepository<${this.table.name}>`, 'Use for(actor).');
  }

  private async clean(values: unknown, options?: ManagerOptions): Promise<ObjectLiteral> {
    return ownValues(this.table, await this.actor(options), values, this.services.limits);
  }

  private async read<R>(
    { manager, ...find }: OwnedFindOptions<T> = {},
    none: R,
    get: (builder: SelectQueryBuilder<T>) => Promise<R>,
  ): Promise<R> {
    if (find.where !== undefined) assertConditions(find.where);
    assertWindow(find);
    const actor = await this.actor({ manager });
    if (!actor) return none;
    return explaining(this.table.name, () =>
      this.store.read(this.services.work.db({ manager }), actor, find, get),
    );
  }

  private async change(
    where: Where<T>,
    options: ManagerOptions | undefined,
    run: (tx: Db, owner: Ref) => Promise<number>,
  ): Promise<{ affected: number }> {
    assertConditions(where);
    const actor = await this.actor(options);
    return { affected: actor ? await this.write(actor, options, run) : 0 };
  }

  private write<R>(
    actor: Ref,
    options: ManagerOptions | undefined,
    run: (tx: Db, owner: Ref) => Promise<R>,
  ) {
    return explaining(this.table.name, () =>
      this.services.work.transaction(options, async (tx) => {
        const owner = await this.services.locks.pin(tx, actor);
        this.table.assertCanOwn(owner);
        return run(tx, owner);
      }),
    );
  }

  /** `match` need not be a unique key, so one owner's upserts go one at a time. */
  private takeTurn(tx: Db, owner: Ref): Promise<void> {
    return tx.lock(['owned', this.table.type.name, owner.type, owner.id]);
  }

  private assertParents(tx: Db, owner: Ref, values: ObjectLiteral): Promise<void> {
    return assertOwnParents(tx, this.services.tables, this.table, owner, values);
  }

  private byId(id: string) {
    return this.table.type.keyIn(undefined, [id]);
  }

  private assertRow(row: unknown): void {
    if (typeof row === 'object' && row !== null) return;
    throw coreError('INVALID_REF', `A ${this.table.name} is needed, not ${show(row)}.`);
  }

  private notOwner() {
    return coreError('NOT_OWNER', `This ${this.table.name} is not yours.`);
  }
}
