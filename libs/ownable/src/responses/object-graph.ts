import { StreamableFile } from '@nestjs/common';
import { shallowCopy } from './shallow-copy.js';

type Container = Record<string, unknown>;

/** Whether JSON could hold objects inside the value. Streams, buffers and dates are leaves. */
function isContainer(value: unknown): value is Container {
  if (typeof value !== 'object' || value === null) return false;
  if (Array.isArray(value)) return true;
  if (value instanceof Date || ArrayBuffer.isView(value)) return false;
  return !(
    value instanceof StreamableFile ||
    typeof (value as Container).pipe === 'function' ||
    Symbol.asyncIterator in value
  );
}

/**
 * Whether any object in the value passes the test. Every response pays for this walk, so it
 * remembers only the objects that hold others: no cycle runs through the rest.
 */
export function contains(root: unknown, test: (object: object) => boolean): boolean {
  if (!isContainer(root)) return false;
  const waiting = [root];
  let seen: Set<object> | undefined;
  for (let object = waiting.pop(); object; object = waiting.pop()) {
    if (test(object)) return true;
    let isRemembered = false;
    for (const child of Array.isArray(object) ? object : Object.values(object)) {
      if (!isContainer(child)) continue;
      if (!isRemembered && (seen ??= new Set()).has(object)) break;
      if (!isRemembered) seen!.add(object);
      isRemembered = true;
      waiting.push(child);
    }
  }
  return false;
}

/** The objects in a value, and where each is held. It copes with cycles and any depth. */
export class ObjectGraph<T> {
  private readonly places = new Map<object, [parent: object, key: string][]>();

  constructor(private readonly root: T) {
    if (isContainer(root)) this.places.set(root, []);
    // A Map's iterator also visits the entries that are added meanwhile.
    for (const parent of this.places.keys()) {
      for (const [key, child] of Object.entries(parent)) {
        if (!isContainer(child)) continue;
        if (!this.places.has(child)) this.places.set(child, []);
        this.places.get(child)!.push([parent, key]);
      }
    }
  }

  get objects(): object[] {
    return [...this.places.keys()];
  }

  /** The value with `key` set on those objects. Only they and what holds them are copied. */
  with(key: string, values: ReadonlyMap<object, unknown>): T {
    const copies = new Map<unknown, object>();
    const copyOf = (object: object) => {
      if (!copies.has(object)) copies.set(object, shallowCopy(object));
      return copies.get(object)!;
    };
    for (const [object, value] of values) define(copyOf(object), key, value);
    for (const [object, copy] of copies) {
      for (const [parent, at] of this.places.get(object as object)!) {
        define(copyOf(parent), at, copy);
      }
    }
    return (copies.get(this.root) ?? this.root) as T;
  }
}

/** Not an assignment, which would call the app's setter. */
function define(object: object, key: string, value: unknown): void {
  Object.defineProperty(object, key, {
    value,
    enumerable: true,
    writable: true,
    configurable: true,
  });
}
