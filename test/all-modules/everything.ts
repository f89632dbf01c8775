import { during } from '../support/actions.js';
import { Club, Product } from './app.js';

/** In one request, the browser's visitor does one thing in every module. */
export async function doEverything(app, browser, label) {
  const [product, club] = [await app.make(Product), await app.make(Club)];
  const { status, text, result } = await during(browser, async () => {
    const actor = await app.actors.currentOrCreate();
    await app.notes.create({ text: label });
    await app.ownable.give(actor, product);
    const collection = await app.collections.create(actor, { name: label });
    await app.saves.save(actor, product, { collection, metadata: { label } });
    await app.wishlist.add(product);
    await app.memberships.add(club, actor, 'owner');
    const workspace = await app.workspaces.create({ name: label, owner: actor });
    await app.workspaces.assign(workspace, product, { actor });
    const email = `friend@${label}.example`;
    const { token } = await app.invitations.invite(workspace, { email, actor });
    await app.subscriptions.subscribe(actor, 'pro', { unpaid: true });
    await app.quotas.consume(actor, 'calls', 2);
    return { actor, workspace: { type: 'workspace', id: workspace.id }, email, token };
  });
  if (status !== 201 && status !== 200) throw new Error(`${status} ${text} ${app.logs}`);
  return { ...result, label, product, club };
}

const listed = async (page, pick) => (await page).items.map(pick).sort();

/** What the holder has, as each module's own service tells it. */
export async function heldBy(app, holder) {
  const saved = (scope?) => listed(app.saves.list(holder, { scope }), (save) => save.itemId);
  const owned = (groupType) => app.memberships.owned(holder, { groupType });
  return {
    notes: (await app.notes.for(holder).find()).map((note) => note.text).sort(),
    products: await listed(app.ownable.ownedBy(holder), (record) => record.item.id),
    collections: await listed(app.collections.all(holder), (c) => `${c.name}: ${c.saveCount}`),
    saves: await saved(),
    wishes: await saved('wishlist'),
    clubs: await listed(owned(Club), (membership) => membership.groupId),
    workspaces: await listed(app.workspaces.owned(holder), (workspace) => workspace.name),
    plans: await listed(app.subscriptions.list(holder), ({ plan }) => plan.slug),
    calls: await app.quotas.usage(holder, 'calls'),
  };
}

/** What {@link heldBy} gives for one who has the results of these calls of {@link doEverything}. */
export function allOf(...done) {
  const each = (pick) => done.map(pick).sort();
  const [labels, products] = [each(({ label }) => label), each(({ product }) => product.id)];
  return {
    notes: labels,
    products,
    collections: each(({ label }) => `${label}: 1`),
    saves: products,
    wishes: products,
    clubs: each(({ club }) => club.id),
    workspaces: labels,
    plans: each(() => 'pro'),
    calls: 2 * done.length,
  };
}

/** Every row of every table but the list of migrations, by table, in a fixed order. */
export async function allRows(query): Promise<Record<string, Record<string, unknown>[]>> {
  const tables = await query(`
    SELECT tablename AS name FROM pg_tables
    WHERE schemaname = 'public' AND tablename <> 'migrations' ORDER BY tablename COLLATE "C"`);
  const selects = tables.map(
    ({ name }) => `(SELECT coalesce(json_agg(r ORDER BY r::text), '[]') FROM ${name} r) AS ${name}`,
  );
  return JSON.parse(JSON.stringify((await query(`SELECT ${selects.join(', ')}`))[0]));
}
