import {
  Inject,
  Injectable,
  Logger,
  type OnModuleDestroy,
  type OnModuleInit,
} from '@nestjs/common';
import {
  RefTypes,
  refuseSetup,
  Tables,
  UnitOfWork,
  type EntityType,
} from '../../../core/src/index.js';
import { OWNABLE_SETTINGS, type OwnableSettings } from '../ownable.options.js';
import { OwnableModelStore } from './ownable-model.store.js';

/** The registered entities, in memory: those of the options, and those that the table holds. */
@Injectable()
export class OwnableRegistry implements OnModuleInit, OnModuleDestroy {
  private readonly logger = new Logger('Belong');
  private readonly fixed: string[];
  /** The type names of the active models, by the model's id. */
  private models = new Map<string, string>();
  private names: Set<string>;
  private localChanges = 0;
  private timer?: NodeJS.Timeout;
  private refreshing?: Promise<void>;

  constructor(
    @Inject(OWNABLE_SETTINGS) private readonly settings: OwnableSettings,
    private readonly store: OwnableModelStore,
    private readonly tables: Tables,
    private readonly work: UnitOfWork,
    types: RefTypes,
  ) {
    const fixed = types.entities('OwnableModule', settings.entities);
    refuseSetup(
      'OwnableModule',
      fixed.flatMap((type) => this.problemOf(type) ?? []),
    );
    this.fixed = fixed.map(({ name }) => name);
    this.names = new Set(this.fixed);
  }

  get isEmpty(): boolean {
    return this.names.size === 0;
  }

  has(type: EntityType): boolean {
    return this.names.has(type.name);
  }

  /** Why the entity cannot be registered, if it cannot. */
  problemOf({ metadata }: EntityType): string | undefined {
    const key = this.settings.responseKey;
    const properties = [...metadata.columns, ...metadata.relations];
    return properties.some(({ propertyPath }) => propertyPath.split('.')[0] === key)
      ? `${metadata.name} has a property "${key}" of its own. Set another responseKey in OwnableModule.`
      : undefined;
  }

  /** Takes in a change that this replica has committed. Null for a model that is off or gone. */
  note(id: string, entity: string | null): void {
    this.localChanges++;
    if (entity === null) this.models.delete(id);
    else this.models.set(id, entity);
    this.use(this.models);
  }

  async onModuleInit(): Promise<void> {
    if (!this.settings.runtimeModels) return;
    await this.tables.verify();
    await this.refresh();
    this.timer = setInterval(() => this.tick(), this.settings.refreshInterval).unref();
  }

  async onModuleDestroy(): Promise<void> {
    clearInterval(this.timer);
    await this.refreshing;
  }

  private tick(): void {
    this.refreshing ??= this.refresh()
      .catch((error: Error) => this.logger.error('Could not read the ownable models', error.stack))
      .finally(() => (this.refreshing = undefined));
  }

  /** A read that began before a local change could undo it, and is made again. */
  private async refresh(): Promise<void> {
    const before = this.localChanges;
    const rows = await this.store.active(this.work.pool);
    if (this.localChanges !== before) return this.refresh();
    this.use(new Map(rows.map(({ id, entity }) => [id, entity])));
  }

  private use(models: Map<string, string>): void {
    this.models = models;
    this.names = new Set([...this.fixed, ...models.values()]);
  }
}
