export const SEATS = 4;
export const LINK_USES = 2;

/** Highest first. */
export const ROLES = ['owner', 'admin', 'member'];

/** What the database should hold. People and products go by name, such as `user0` and `guest2`. */
export interface State {
  /** A guest who has been erased or pruned is absent. */
  guests: Record<string, { expired: boolean; user: string | null }>;
  /** Each key is `<holder> <thing>`. */
  notes: Record<string, true>;
  saves: Record<string, true>;
  /** By product. */
  owners: Record<string, string>;
  calls: Record<string, number>;
  /** Roles by member. The team is a workspace, which goes with its last member. */
  groups: { club: Record<string, string>; team?: Record<string, string> };
  /** The pending ones, by name. A link has no invitee. */
  invitations: Record<string, { invitee: string | null; role: string; usesLeft: number }>;
}

export class Refusal extends Error {}

export function demand(condition): asserts condition {
  if (!condition) throw new Refusal();
}

const isGuest = (person) => person.startsWith('guest');

/** Whom a write for this person lands on. */
export function holderOf(state: State, person): string {
  if (!isGuest(person)) return person;
  demand(state.guests[person]);
  return state.guests[person].user ?? person;
}

export function membersOf(state: State, group): Record<string, string> {
  demand(state.groups[group]);
  return state.groups[group];
}

export const ownersIn = (members) => Object.keys(members).filter((m) => members[m] === 'owner');

export const higherOf = (...roles) => ROLES.find((role) => roles.includes(role))!;

export function seatsTaken(state: State): number {
  const invited = Object.values(state.invitations).filter(({ invitee }) => invitee !== null);
  return Object.keys(state.groups.team ?? {}).length + invited.length;
}

/** Gives `to` all that `from` holds, or with null, deletes it. */
export function handOn(state: State, from: string, to: string | null): void {
  for (const things of [state.notes, state.saves]) {
    for (const key of Object.keys(things).filter((key) => key.startsWith(`${from} `))) {
      delete things[key];
      if (to) things[key.replace(from, to)] = true;
    }
  }
  for (const [product, owner] of Object.entries(state.owners)) {
    if (owner === from && to) state.owners[product] = to;
    else if (owner === from) delete state.owners[product];
  }
  for (const members of Object.values(state.groups)) {
    if (members[from] && to) members[to] = higherOf(members[from], members[to]);
    delete members[from];
  }
  if (state.calls[from] && to) state.calls[to] = (state.calls[to] ?? 0) + state.calls[from];
  delete state.calls[from];
  for (const [name, guest] of Object.entries(state.guests)) {
    if (guest.user === from && to) guest.user = to;
    else if (!to && (guest.user === from || name === from)) delete state.guests[name];
  }
}

/**
 * The states that pruning these guests may leave. A group that loses its last owner goes to a member
 * of the highest role. The model has no clock, so it allows any of them.
 */
export function afterPruning(before: State, guests: string[]): State[] {
  const state = structuredClone(before);
  for (const guest of guests) handOn(state, guest, null);
  if (state.groups.team && Object.keys(state.groups.team).length === 0) {
    delete state.groups.team;
    state.invitations = {};
  }
  let states = [state];
  for (const [group, members] of Object.entries(state.groups)) {
    const top = higherOf(...Object.values(members));
    if (!top || top === 'owner' || ownersIn(before.groups[group]).length === 0) continue;
    const heirs = Object.keys(members).filter((member) => members[member] === top);
    states = states.flatMap((other) =>
      heirs.map((heir) => ({
        ...other,
        groups: { ...other.groups, [group]: { ...members, [heir]: 'owner' } },
      })),
    );
  }
  return states;
}
