/** The values under their keys, in order. Any text can be a key, `__proto__` included. */
export function groupBy<T, V>(
  things: Iterable<T>,
  entryOf: (thing: T) => [key: string, value: V],
): Record<string, V[]> {
  const groups = new Map<string, V[]>();
  for (const thing of things) {
    const [key, value] = entryOf(thing);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(value);
  }
  return Object.fromEntries(groups);
}
