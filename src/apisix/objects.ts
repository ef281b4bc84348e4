import type { JsonObject } from '../lib/json.ts';

/** In the order of writing: a type refers only to types before it. */
export const OBJECT_TYPES = [
  'upstreams',
  'protos',
  'plugin_metadata',
  'plugin_configs',
  'consumer_groups',
  'ssls',
  'consumers',
  'credentials',
  'global_rules',
  'services',
  'routes',
  'stream_routes',
] as const;
export type ObjectType = (typeof OBJECT_TYPES)[number];

/** Plugin name to its config. In a draft, null is a plugin whose config could not be made. */
export type Plugins = Record<string, JsonObject | null>;

/** An object as APISIX takes it, without its id and timestamps. */
export interface Body extends JsonObject {
  labels?: Record<string, string>;
  plugins?: Plugins;
}

export interface ApisixObject {
  type: ObjectType;
  /** A consumer's is its username; a credential's is `<username>/credentials/<name>`. */
  id: string;
  body: Body;
}

export function objectKey(type: ObjectType, id: string): string {
  return [type, id].join('/');
}

export function splitObjectKey(key: string): [type: ObjectType, id: string] {
  const slash = key.indexOf('/');
  return [key.slice(0, slash) as ObjectType, key.slice(slash + 1)];
}
