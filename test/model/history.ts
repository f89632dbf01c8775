import { isDeepStrictEqual } from 'node:util';
import { KINDS, type Command } from './commands.js';
import { Refusal, type State } from './state.js';

/** A call and how it ended. `refused` is the code of a 4xx `BelongError`. */
export interface Call {
  command: Command;
  result?: unknown;
  refused?: string;
}

/** The states that may follow the call. None, if the model would have answered otherwise. */
function statesAfter(before: State, { command, result, refused }: Call): State[] {
  const state = copyOf(before);
  try {
    const expected = KINDS[command.kind]!.model(state, command, result);
    if (refused) return [];
    if (Array.isArray(expected)) return expected;
    return expected === result ? [state] : [];
  } catch (error) {
    if (error instanceof Refusal) return refused ? [before] : [];
    throw error;
  }
}

/** Whether the calls, made one by one in some order, give these answers and this state. */
export function hasSerialOrder(before: State, calls: Call[], after: State): boolean {
  if (calls.length === 0) return isDeepStrictEqual(copyOf(before), copyOf(after));
  return calls.some((call) => {
    const rest = calls.filter((other) => other !== call);
    return statesAfter(before, call).some((state) => hasSerialOrder(state, rest, after));
  });
}

/** Unlike `structuredClone` under Jest, it gives objects of this realm, which compare as equal. */
const copyOf = (state: State): State => JSON.parse(JSON.stringify(state));
