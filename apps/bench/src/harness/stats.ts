/** A figure over several rounds. */
export interface Spread {
  median: number;
  min: number;
  max: number;
  rounds: number[];
}

export const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

export function quantile(values: number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const position = (sorted.length - 1) * share;
  const [low, high] = [sorted[Math.floor(position)]!, sorted[Math.ceil(position)]!];
  return low + (high - low) * (position % 1);
}

export const median = (values: number[]) => quantile(values, 0.5);

export function spreadOf(rounds: number[]): Spread {
  return { median: median(rounds), min: Math.min(...rounds), max: Math.max(...rounds), rounds };
}

/** Divides round by round, so that a slow spell of the machine weighs on both sides. */
export function ratioOf(top: Spread, bottom: Spread): Spread {
  return spreadOf(top.rounds.map((value, round) => value / bottom.rounds[round]!));
}

/** Every other round runs backwards, so that nothing always goes first. */
export function inTurn<T>(items: readonly T[], round: number): readonly T[] {
  return round % 2 === 0 ? items : items.toReversed();
}
