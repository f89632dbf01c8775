import { Inject, Injectable, Optional } from '@nestjs/common';
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { OwnershipKinds, RefTypes, refuseSetup } from '../../core/src/index.js';
import type { EntityClass, EntityType, OwnershipKind, Ref, Sql } from '../../core/src/index.js';
import { guestOwnedOptions, KIND } from './guest-owned.decorator.js';
import {
  GUEST_OWNERSHIP_SETTINGS,
  resolveGuestOwnershipOptions,
} from './guest-ownership.options.js';
import type { GuestOwnershipSettings } from './guest-ownership.options.js';
import { OwnedTable } from './owned-table.js';

/** The registered entities, and their kind of ownership for `OwnershipGuard`. */
@Injectable()
export class OwnedTables implements OwnershipKind {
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
    const options = guestOwnedOptions(entity);
    if (!options) refuseSetup('GuestOwnershipModule', [`${entity.name} needs @GuestOwned().`]);
    const [type] = this.types.entities('GuestOwnershipModule', [entity]) as [EntityType];
    const table = this.tables.get(type) ?? new OwnedTable(type, options!, this.settings.onConflict);
    this.tables.set(type, table);
    return table;
  }

  /** Each table before those whose foreign keys refer to it. */
  parentsFirst(): OwnedTable[] {
    const byName = [...this.tables.values()].sort((a, b) => (a.type.name < b.type.name ? -1 : 1));
    const seen = new Set<EntityMetadata>();
    const visit = (metadata: EntityMetadata): OwnedTable[] => {
      if (seen.has(metadata)) return [];
      seen.add(metadata);
      const parents = metadata.foreignKeys.flatMap((key) => visit(key.referencedEntityMetadata));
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
