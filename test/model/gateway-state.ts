import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Gateway } from '../cluster/gateway.ts';
import type { AdminCall } from '../e2e/support/admin-proxy.ts';
import { FOREIGN } from './edits.ts';

// A gateway's content as a person sees and changes it, by none of the operator's own code.

/** Bodies by `<type>/<id>`. */
export type State = Map<string, any>;

export const TYPES = [
  'upstreams',
  'protos',
  'plugin_metadata',
  'plugin_configs',
  'consumer_groups',
  'ssls',
  'consumers',
  'global_rules',
  'routes',
  'stream_routes',
];

export const BY_HAND: State = new Map<string, any>([
  ['routes/by-hand', { uri: '/by-hand', plugins: { 'request-id': {} } }],
  [`consumers/${FOREIGN.username}`, { plugins: { 'key-auth': { key: FOREIGN.key } } }],
  ['global_rules/by-hand', { plugins: { [FOREIGN.plugin]: {} } }],
]);

export const typeOf = (key: string) => key.slice(0, key.indexOf('/'));
const idOf = (key: string) => key.slice(key.indexOf('/') + 1);
/** A global rule has no labels. */
export const isGuard = (body: any) =>
  body?.labels ? 'apisix-operator/guard' in body.labels : body?.plugins?.['fault-injection'] !== undefined;
/** The path of an object in the Admin API is its key, but for a credential. */
export const keyAt = (path: string) =>
  path.includes('/credentials/') ? path.replace('consumers', 'credentials') : path;
const pathOf = (key: string) => key.replace(/^credentials/, 'consumers');

export function bare({ id, username, create_time, update_time, modifiedIndex, ...body }: any): any {
  return body;
}

/** One section of a standalone configuration. */
export function entriesIn(document: any, type: string): [string, any][] {
  return Object.values<any>(document[type] ?? []).map((item) => [keyAt(`${type}/${item.id ?? item.username}`), item]);
}

export function referencesOf(key: string, body: any): string[] {
  const split = Object.values<any>(body.plugins?.['traffic-split']?.rules ?? []).flatMap(
    (rule) => rule.weighted_upstreams,
  );
  const named = [
    ...[body, ...split].map(({ upstream_id }) => ['upstreams', upstream_id]),
    ['plugin_configs', body.plugin_config_id],
    ['consumer_groups', body.group_id],
    ['protos', body.plugins?.['grpc-transcode']?.proto_id],
    ['consumers', typeOf(key) === 'credentials' && key.split('/')[1]],
  ];
  return named.filter(([, id]) => id).map((parts) => parts.join('/'));
}

/** What one accepted request did: bodies by key, undefined for a deletion. */
type Effect = Map<string, any>;

/** APISIX stores an empty list and an empty map alike. */
export function normal(value: any): any {
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(entries.map(([field, item]) => [field, normal(item)]));
}

export const same = (a: any, b: any) => isDeepStrictEqual(normal(a), normal(b));

export function effectOf(
  state: State,
  versions: Map<string, number>,
  { method, path, body }: Omit<AdminCall, 'type'>,
): Effect {
  if (path !== 'configs') {
    const key = keyAt(decodeURIComponent(path));
    return new Map([[key, method === 'DELETE' ? undefined : bare(body)]]);
  }
  if (body.changes)
    return new Map(body.changes.map((one: any) => [`${one.type}/${one.id}`, one.body && bare(one.body)]));
  const effect: Effect = new Map();
  for (const type of TYPES) {
    const version = body[`${type}_conf_version`];
    if (version === versions.get(type)) continue;
    versions.set(type, version);
    const sent = new Map(entriesIn(body, type));
    const inSection = (key: string) => typeOf(key).replace('credentials', 'consumers') === type;
    for (const key of state.keys()) if (inSection(key) && !sent.has(key)) effect.set(key, undefined);
    const changed = [...sent].filter(([key, item]) => !same(bare(item), state.get(key)));
    // Sending the routes makes APISIX rebuild its router, whether or not one differs.
    const pointless = type === 'routes' && changed.length === 0 && ![...effect.keys()].some(inSection);
    for (const [key, item] of pointless ? sent : changed) effect.set(key, bare(item));
  }
  return effect;
}

export async function readState({ admin, mode }: Gateway): Promise<State> {
  if (mode !== 'etcd') {
    const { json } = await admin.call('GET', 'configs');
    return new Map(TYPES.flatMap((type) => entriesIn(json, type)).map(([key, item]) => [key, bare(item)]));
  }
  const state: State = new Map();
  const list = async (path: string) => {
    for (const item of await admin.list(path)) {
      // APISIX gives a credential's id with or without its consumer, by version.
      const id = String(item.id ?? item.username).replace(/^.*\//, '');
      state.set(keyAt(`${path}/${id}`), bare(item));
      if (path === 'consumers') await list(`consumers/${id}/credentials`);
    }
  };
  await Promise.all(TYPES.map(list));
  return state;
}

/** Writes an object behind the operator's back, or with no body deletes it. Says whether the gateway took that. */
export async function writeByHand({ admin, mode }: Gateway, key: string, body?: any): Promise<boolean> {
  const name = typeOf(key) === 'consumers' ? { username: idOf(key) } : {};
  if (mode === 'etcd') {
    const call = body
      ? admin.call('PUT', pathOf(key), { ...body, ...name })
      : admin.call('DELETE', `${pathOf(key)}?force=true`);
    return (await call).status < 300;
  }
  const { json: document } = await admin.call('GET', 'configs');
  const type = typeOf(pathOf(key));
  const items = entriesIn(document, type).flatMap(([other, item]) => (other === key ? [] : item));
  if (body) items.push({ ...body, ...(name.username ? name : { id: idOf(key) }) });
  const versions = Object.entries<any>(document).filter(([field]) => field.endsWith('_conf_version'));
  const version = { [`${type}_conf_version`]: Math.max(Date.now(), document[`${type}_conf_version`]) + 1 };
  const push = { ...Object.fromEntries(versions), ...version, ...(items.length > 0 && { [type]: items }) };
  return (await admin.call('PUT', 'configs', push, { 'x-digest': randomUUID() })).status < 300;
}

/** Edits or deletes the nth object that has the operator's label. */
export async function tamper(gateway: Gateway, nth: number, how: 'edit' | 'delete'): Promise<void> {
  // A private key cannot be read, and so not be written back.
  const ours = [...(await readState(gateway))].filter(
    ([, body]) => body.labels?.['apisix-operator'] && (how === 'delete' || !(body.cert || body.tls)),
  );
  const [key, body] = ours.sort(([a], [b]) => (a < b ? -1 : 1))[nth % ours.length] ?? [];
  if (key) await writeByHand(gateway, key, how === 'edit' ? { ...body, desc: 'edited by hand' } : undefined);
}
