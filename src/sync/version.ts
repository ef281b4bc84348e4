import type { Item } from '../apisix/admin-client.ts';
import { type ApisixObject, type Body, credentialIdentity, type ObjectType, objectKey } from '../apisix/objects.ts';
import { asArray, asObject, unique } from '../lib/json.ts';
import { isGuard, type Owner, ownerOf, sourceOf, withOwnership } from './ownership.ts';

/** One immutable state of one object. What is wanted and what a gateway holds share it while they are equal. */
export interface Version extends Item {
  key: string;
  owner: Owner;
  /** The resource that its labels name. */
  source?: string;
  guard: boolean;
  /** Keys of the objects that it refers to. */
  references: readonly string[];
  /** What APISIX lets only one object have: a credential, or a global plugin. */
  exclusives: readonly string[];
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

export function versionOf(object: ApisixObject, installation: string, source = sourceOf(object.body)): Version {
  const { type, id, body } = object;
  const exclusives = Object.entries(body.plugins ?? {}).flatMap(
    ([plugin, config]) => exclusiveOf(type, plugin, config) ?? [],
  );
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
  };
}

/** An object of ours, marked as such. */
export function ownVersion(object: ApisixObject, installation: string, source: string): Version {
  return versionOf(withOwnership(object, installation, source), installation, source);
}

export function bodyOf({ json }: Version): Body {
  return JSON.parse(json);
}

export function objectOf(version: Version): ApisixObject {
  return { type: version.type, id: version.id, body: bodyOf(version) };
}
