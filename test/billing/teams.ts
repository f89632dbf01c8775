import {
  BillingContactService,
  InvitationService,
  PlayerModule,
  ref,
  WorkspaceModule,
  WorkspaceService,
} from 'nest-belong';
import { BILLING, newUser, PLANS, startBilling } from './support.js';

const plans = [
  ...PLANS,
  { slug: 'solo', name: 'Solo', price: 0, limits: { seats: 3, sites: 1 } },
  { slug: 'team', name: 'Team', price: 500, limits: { seats: 5 }, features: ['cdn'] },
  { slug: 'partner', name: 'Partner', price: 0, hidden: true, limits: { sites: 1000 } },
];

/** An app with workspaces, which have three seats by default. `start` may add a provider. */
export async function startTeams(database, options?, start = startBilling) {
  const {
    imports = [],
    defaultPlan = { workspace: 'solo', user: 'free' },
    ...rest
  } = options ?? {};
  const app = await start(database, {
    modules: ['workspace', 'player'],
    billing: { ...BILLING, plans, defaultPlan },
    imports: [WorkspaceModule.forRoot(), PlayerModule.forRoot({ onLogin: 'claim' }), ...imports],
    ...rest,
  });
  const workspaces = app.get(WorkspaceService);
  return {
    ...app,
    workspaces,
    contacts: app.get(BillingContactService),
    invitations: app.get(InvitationService),
    /** A workspace with an owner and one member. */
    async team() {
      const [owner, member] = [newUser(), newUser()];
      const workspace = await workspaces.create({ name: 'Acme', owner });
      await workspaces.addMember(workspace, member);
      return { workspace, holder: ref('workspace', workspace.id), owner, member };
    },
  };
}
