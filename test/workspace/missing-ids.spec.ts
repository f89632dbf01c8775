import { beforeAll, describe, expect, it } from '@jest/globals';
import { BelongError, InvitationService, MembershipService, WorkspaceService } from 'nest-belong';
import { useDatabase } from '../support/index.js';
import { ann, bob, cat, startWorkspaces } from './support.js';

const database = useDatabase();
const email = 'sam@example.com';
const team = { type: 'workspace', id: crypto.randomUUID() };
const item = { type: 'project', id: '1' };
let app;
beforeAll(async () => (app = await startWorkspaces(database)));

/** Marks an argument as an id, which each case in turn leaves out. */
class Id {
  constructor(readonly value) {}
}
const [group, member, thing, key, token] = [team, bob, item, team.id, 'token'].map(
  (value) => new Id(value),
);
const actor = { actor: new Id(ann) };
const invitee = { user: new Id(cat), email, emailVerified: true };
const builder = () => app.projects.createQueryBuilder('p');
const each = (names, args) => Object.fromEntries(names.split(' ').map((name) => [name, args]));

const CALLS = [
  [
    MembershipService,
    {
      ...each('add changeRole', [group, member, 'admin', actor]),
      ...each('remove update restore deletePermanently', [group, member, actor]),
      ...each('find roleOf isMember isAdmin isOwner', [group, member]),
      ...each('hasRole hasRoleAtLeast', [group, member, 'admin']),
      ...each('members owners admins', [group]),
      ...each('for memberships owned administered groups', [member]),
      ...each('count query', [{ group, member }]),
      hasAnyRole: [group, member, ['admin']],
      whereMember: [builder, member],
    },
  ],
  [
    WorkspaceService,
    {
      ...each('findById findBySlug', [key]),
      ...each('restore deletePermanently ownerOf members history seats items', [group]),
      ...each('list owned', [member]),
      ...each('addMember changeRole', [group, member, 'admin', actor]),
      ...each('removeMember transferOwnership', [group, member, actor]),
      ...each('leave roleOf isMember', [group, member]),
      ...each('can authorize', [member, 'view', group]),
      ...each('assign unassign', [group, thing, actor]),
      create: [{ name: 'Acme', owner: member }],
      update: [group, { name: 'Acme' }, actor],
      delete: [group, actor],
      abilitiesOf: [member, group],
      workspacesOf: [thing],
      whereAccessible: [builder, member, 'view'],
      canAccess: [member, 'view', thing],
    },
  ],
  [
    InvitationService,
    {
      ...each('resend revoke', [key, { ...actor, workspace: group }]),
      ...each('accept decline', [token, invitee]),
      ...each('acceptById declineById', [key, invitee]),
      invite: [group, { email: new Id(email), ...actor }],
      createLink: [group, actor],
      list: [group],
      preview: [token],
      pendingFor: [member, { email, emailVerified: true }],
    },
  ],
];

/** The arguments with the id at that position replaced, and how many ids they have. */
function fill(args, position, replace) {
  let ids = 0;
  const visit = (value) => {
    if (value instanceof Id) return ids++ === position ? replace(value.value) : value.value;
    if (value === builder) return builder();
    if (value?.constructor !== Object) return value;
    return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, visit(part)]));
  };
  return { filled: args.map(visit), ids };
}

describe.each(CALLS.map(([service, calls]) => [service.name, service, calls]))(
  '%s',
  (_name, service, calls) => {
    it.each(Object.entries(calls))(
      '%s refuses each missing id before any statement',
      async (method, args) => {
        const bare = [undefined, null, ''].map((bad) => () => bad);
        const inRef = [undefined, null, ''].map(
          (bad) => (good) => (good.type ? { ...good, id: bad } : bad),
        );
        for (let position = 0; position < fill(args, -1, null).ids; position++) {
          for (const replace of [...bare, ...inRef]) {
            const call = async () =>
              app.get(service)[method](...fill(args, position, replace).filled);
            const statements = await app.statementsOf(async () => {
              const error = await call().catch((thrown) => thrown);
              expect(error).toBeInstanceOf(BelongError);
              expect(error.getStatus()).toBe(400);
            });
            expect(statements).toEqual([]);
          }
        }
      },
    );
  },
);
