const pending: (() => Promise<unknown>)[] = [];
let cleaning = Promise.resolve();

/** Registers something to undo when the current part ends, or the run is interrupted. */
export function defer(undo: () => Promise<unknown>): void {
  pending.push(undo);
}

/** Latest first, so that servers stop before their databases go. A second call waits its turn. */
export function cleanUp(): Promise<void> {
  return (cleaning = cleaning.then(async () => {
    while (pending.length > 0) await pending.pop()!().catch(console.error);
  }));
}
