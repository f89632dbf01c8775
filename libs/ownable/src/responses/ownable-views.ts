import { Injectable, Logger } from '@nestjs/common';
import { RefTypes, sameRef, type ManagerOptions, type RefLike } from '../../../core/src/index.js';
import { OwnershipAttacher, type OwnershipInfo } from './ownership-attacher.js';

/** What Handlebars passes to a helper last. The branches are there only for a block. */
interface HelperOptions {
  fn?(context: unknown): string;
  inverse?(context: unknown): string;
}

/** `{{#owns actor post}}…{{else}}…{{/owns}}` in Handlebars, and `owns(actor, post)` elsewhere. */
export type OwnsHelper = (
  this: unknown,
  owner: RefLike | null | undefined,
  item: object | null | undefined,
  options?: object,
) => string | boolean;

/** Ownership for templates, and for values that no route returns. */
@Injectable()
export class OwnableViews {
  /** The template helper. It reads the ownership that the item carries, and runs no query. */
  readonly owns: OwnsHelper;
  private hasWarned = false;

  /** @internal */
  constructor(
    private readonly attacher: OwnershipAttacher,
    private readonly types: RefTypes,
  ) {
    const isOwner = this.isOwner.bind(this);
    this.owns = function (owner, item, options?: HelperOptions) {
      const owned = isOwner(owner, item);
      if (!options?.fn || !options.inverse) return owned;
      return owned ? options.fn(this) : options.inverse(this);
    };
  }

  /** A copy of the value in which each registered entity has its ownership, as in a response. */
  withOwnership<T>(value: T, options?: ManagerOptions): Promise<T> {
    return this.attacher.attach(value, options);
  }

  private isOwner(owner: RefLike | null | undefined, item: object | null | undefined): boolean {
    if (!owner || !item) return false;
    const key = this.attacher.settings.responseKey;
    const info = (item as Record<string, OwnershipInfo | null | undefined>)[key];
    if (info === undefined) this.warn(key);
    if (!info) return false;
    return sameRef(this.types.ref(owner, 'owner'), { type: info.ownerType, id: info.ownerId });
  }

  private warn(key: string): void {
    if (this.hasWarned) return;
    this.hasWarned = true;
    new Logger('Belong').warn(
      `The owns helper got an item with no "${key}", and answers no. Write {{#owns owner item}}, ` +
        'register the entity, and return it from a @Render() route or pass it through ' +
        'OwnableViews.withOwnership().',
    );
  }
}
