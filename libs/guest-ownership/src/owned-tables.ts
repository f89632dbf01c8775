import { Inject, Injectable, Logger, Optional, type OnApplicationBootstrap } from '@nestjs/common';
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import {
  OwnershipKinds,
  RefTypes,
  refuseSetup,
  type EntityClass,
  type EntityType,
  type OwnershipKind,
  type Ref,
  type Sql,
} from '../../core/src/index.js';
import { guestOwnedOptions, KIND } from './guest-owned.decorator.js';
import {
  GUEST_OWNERSHIP_SETTINGS,
  resolveGuestOwnershipOptions,
  type GuestOwnershipSettings,
} from './guest-ownership.options.js';
import { OwnedTable } from './owned-table.js';
import { canClash, referencesOf, referencesTo } from './references.js';

/** The registered entities, and their kind of ownership for `OwnershipGuard`. */
@Injectable()
export class OwnedTables implements OwnershipKind, OnApplicationBootstrap {
  readonly name = KIND;
  private readonly tables = new Map<EntityType, OwnedTable>();

  constructor(
    private readonly types: RefTypes,
    kinds: OwnershipKinds,
    @Optional()
    @Inject(GUEST_OWNERSHIP_SETTINGS)
    private readonly settings: GuestOwnershipSettings = resolveGuestOwnershipOptions(),
  ) {
    kinds.add(this);
  }

  register(entity: EntityClass): OwnedTable {
    const [type] = this.types.entities('GuestOwnershipModule', [entity]) as [EntityType];
    // In a single-table hierarchy the root's options stand for all.
    const options = guestOwnedOptions(type.table.entity);
    if (!options)
      refuseSetup('GuestOwnershipModule', [`${type.metadata.name} needs @GuestOwned().`]);
    const table = this.tables.get(type) ?? new OwnedTable(type, options!, this.settings.onConflict);
    this.tables.set(type, table);
    return table;
  }

  of(metadata: EntityMetadata): OwnedTable | undefined {
    const type = this.types.ofMetadata(metadata);
    return type && this.tables.get(type);
  }

  /** A clash would fail a guest's claim in production, so it is better heard of now. */
  onApplicationBootstrap(): void {
    for (const { type, uniqueBy, onConflict, name } of this.tables.values()) {
      if (!uniqueBy || typeof onConflict === 'function') continue;
      for (const { child } of referencesTo(type.metadata).filter(canClash)) {
        if (this.of(child)) continue;
        new Logger('Belong').warn(
          `When two ${name} rows merge at a claim, their ${child.name} rows can break a unique key, ` +
            `and the claim then fails. Merge them in an \`onConflict\` function on ${name}.`,
        );
      }
    }
  }

  /** Each table before those whose foreign keys refer to it. */
  parentsFirst(): OwnedTable[] {
    const byName = [...this.tables.values()].sort((a, b) => (a.type.name < b.type.name ? -1 : 1));
    const seen = new Set<EntityMetadata>();
    const visit = (metadata: EntityMetadata): OwnedTable[] => {
      if (seen.has(metadata)) return [];
      seen.add(metadata);
      const parents = referencesOf(metadata).flatMap(({ parent }) => visit(parent));
      return [...parents, ...byName.filter((table) => table.type.metadata === metadata)];
    };
    return byName.flatMap((table) => visit(table.type.metadata));
  }

  covers(type: EntityType): boolean {
    return this.tables.has(type);
  }

  owns(actor: Ref, type: EntityType, row: ObjectLiteral): boolean {
    return this.tables.get(type)!.isOwner(actor, row);
  }

  condition(actor: Ref, type: EntityType, alias: string): Sql {
    return this.tables.get(type)!.heldBy([actor], alias);
  }
}
