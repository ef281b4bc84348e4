import type { AdminClient, Item } from '../apisix/admin-client.ts';
import { type ApisixObject, type Body, type ObjectType, objectKey } from '../apisix/objects.ts';
import { asArray, asObject, unique } from '../lib/json.ts';
import type { Facts } from '../model/facts.ts';
import { credentialIdentity, upstreamsInPlugins } from '../model/plugins.ts';
import {
  BACKEND_VERIFICATION,
  CLIENT_ADDRESSES,
  CLIENT_CERTIFICATES,
  pluginProtections,
  UNPROTECTED,
} from '../model/protection.ts';
import type { Rank } from '../model/rank.ts';
import { type Coverage, coverageOf } from './coverage.ts';
import { groupOf, isGuard, type Owner, ownerOf, sourceOf, withOwnership } from './ownership.ts';

/** One immutable state of one object. What is wanted and what a gateway holds share it while they are equal. */
export interface Version extends Item, Coverage {
  key: string;
  owner: Owner;
  /** The resource that its labels name. */
  source?: string;
  guard: boolean;
  /** Keys of the objects that it refers to. */
  references: readonly string[];
  /** What APISIX lets only one object have: a credential, or a global plugin. */
  exclusives: readonly string[];
  protects: readonly string[];
  group?: string;
  /** It is a cover or a bridge, which no manifest asks for by itself. */
  extra?: boolean;
  /** Of a route. One that was read from a gateway has only a priority, until it is matched with what is wanted. */
  rank?: Rank;
  priority?: number;
  /** The version that this is, but for its priority. */
  original?: Version;
}

const NONE: readonly string[] = [];

function referencesOf({ type, id, body }: ApisixObject): readonly string[] {
  if (type === 'plugin_metadata') return NONE;
  const split = asArray(body.plugins?.['traffic-split']?.rules).flatMap((rule) =>
    asArray(asObject(rule).weighted_upstreams),
  );
  const named: [ObjectType, unknown][] = [
    ['upstreams', body.upstream_id],
    ...split.map((entry): [ObjectType, unknown] => ['upstreams', asObject(entry).upstream_id]),
    ...upstreamsInPlugins(body.plugins).map((upstream): [ObjectType, unknown] => ['upstreams', upstream]),
    ['plugin_configs', body.plugin_config_id],
    ['services', body.service_id],
    ['consumer_groups', body.group_id],
    ['protos', body.plugins?.['grpc-transcode']?.proto_id],
    ['consumers', type === 'credentials' ? id.split('/')[0] : undefined],
  ];
  const keys = named.filter(([, target]) => target !== undefined).map(([to, target]) => objectKey(to, String(target)));
  return keys.length > 0 ? unique(keys) : NONE;
}

export function exclusiveOf(type: ObjectType, plugin: string, config: unknown): string | undefined {
  if (type === 'global_rules') return `global ${plugin}`;
  return type === 'consumers' || type === 'credentials' ? credentialIdentity(plugin, config) : undefined;
}

/** For what was read from a gateway, and so comes with no facts. */
function storedProtections({ type, body }: ApisixObject): readonly string[] {
  const holder =
    type === 'global_rules' ? 'global' : type === 'consumers' || type === 'credentials' ? 'consumer' : undefined;
  const found = type === 'plugin_metadata' ? [] : pluginProtections(body.plugins ?? {}, holder);
  if (body.remote_addrs) found.push(CLIENT_ADDRESSES);
  if (type === 'ssls' && body.client) found.push(CLIENT_CERTIFICATES);
  if (type === 'upstreams' && asObject(asObject(body.tls).verify).server_name) found.push(BACKEND_VERIFICATION);
  return found.length > 0 ? found : UNPROTECTED;
}

export function versionOf(
  object: ApisixObject & Partial<Facts>,
  installation: string,
  source = sourceOf(object.body),
): Version {
  const { type, id, body } = object;
  const exclusives = Object.entries(body.plugins ?? {}).flatMap(
    ([plugin, config]) => exclusiveOf(type, plugin, config) ?? [],
  );
  const { slots, methods, conditions } = coverageOf(type, body);
  return {
    key: objectKey(type, id),
    type,
    id,
    json: JSON.stringify(body),
    owner: ownerOf(object, installation),
    source,
    guard: isGuard(body),
    references: referencesOf(object),
    exclusives: exclusives.length > 0 ? exclusives : NONE,
    slots,
    methods,
    conditions,
    protects: object.protects ?? storedProtections(object),
    group: groupOf(body),
    rank: object.rank,
    priority: type === 'routes' ? Number(body.priority ?? 0) : undefined,
    original: undefined,
  };
}

/** An object of ours, marked as such. */
export function ownVersion(object: ApisixObject & Facts, installation: string, source: string): Version {
  return versionOf(withOwnership(object, installation, source), installation, source);
}

export const originalOf = (version: Version): Version => version.original ?? version;

export function prioritised(given: Version, priority: number): Version {
  const original = originalOf(given);
  if (original.priority === priority) return original;
  return { ...original, json: JSON.stringify({ ...bodyOf(original), priority }), priority, original };
}

export const isSharedSet = (key: string): boolean =>
  key.startsWith('plugin_configs/') || key.startsWith('consumer_groups/');

/** The key of the plugins that it shares with others. */
export function sharedSetOf({ references }: Version): string | undefined {
  return references.find(isSharedSet);
}

export function bodyOf({ json }: Version): Body {
  return JSON.parse(json);
}

export function objectOf(version: Version): ApisixObject {
  return { type: version.type, id: version.id, body: bodyOf(version) };
}

/** Whether writing `wanted` would change nothing. */
export function isStoredAs(client: AdminClient, wanted: Version | undefined, live: Version | undefined): boolean {
  if (!wanted || !live) return wanted === live;
  return wanted.json === live.json || client.matches(objectOf(wanted), bodyOf(live));
}
