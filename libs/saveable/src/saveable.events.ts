import type { Ref } from '../../core/src/index.js';
import type { Save } from './save.entity.js';

abstract class SaveEvent {
  readonly saver: Ref;
  readonly item: Ref;

  constructor(readonly save: Save) {
    this.saver = { type: save.saverType, id: save.saverId };
    this.item = { type: save.itemType, id: save.itemId };
  }
}

/** A saver saved an item that they had not saved. */
export class ItemSaved extends SaveEvent {
  static readonly eventName = 'belong.saveable.saved';
}

/** A saver removed a save. `save` is the record as it was. */
export class ItemUnsaved extends SaveEvent {
  static readonly eventName = 'belong.saveable.unsaved';
}

/** A save went to another collection, or to another place in its own. */
export class SaveMoved extends SaveEvent {
  static readonly eventName = 'belong.saveable.moved';

  constructor(
    save: Save,
    /** Null if it was unsorted. `save.collectionId` says where it is now. */
    readonly fromCollectionId: string | null,
  ) {
    super(save);
  }
}
