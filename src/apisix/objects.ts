import { asObject, type JsonObject } from '../lib/json.ts';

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

/** What a resource asks of the gateway at one id. */
export interface Wanted extends ApisixObject {
  /** The part of the resource that it comes from, for messages. */
  field?: string;
  /** Marks the body as a draft: whatever could be read of a version that failed. A draft is never sent. */
  failure?: { reason: string; message: string };
  /** With a failure: the earlier version may not go on serving either, since a permission is gone. */
  withdrawn?: boolean;
}

export interface Node {
  host: string;
  port: number;
  weight: number;
}

export function objectKey(type: ObjectType, id: string): string {
  return [type, id].join('/');
}

export function splitObjectKey(key: string): [type: ObjectType, id: string] {
  const slash = key.indexOf('/');
  return [key.slice(0, slash) as ObjectType, key.slice(slash + 1)];
}

/** The plugins that hold a consumer's credential, each with the field that must be unique in a gateway. */
export const CREDENTIAL_PLUGINS: ReadonlyMap<string, string | undefined> = new Map([
  ['key-auth', 'key'],
  ['basic-auth', 'username'],
  ['jwt-auth', 'key'],
  ['hmac-auth', 'key_id'],
  ['ldap-auth', 'user_dn'],
  ['ldap-auth-advanced', 'user_dn'],
  ['jwe-decrypt', 'key'],
  ['wolf-rbac', undefined],
]);

/** What tells this credential from all others. It may be the secret itself, so it is never shown. */
export function credentialIdentity(plugin: string, config: unknown): string | undefined {
  const field = CREDENTIAL_PLUGINS.get(plugin);
  const value = field && (asObject(config)[field] ?? asObject(config).access_key);
  return typeof value === 'string' ? `${plugin} ${value}` : undefined;
}

/** Stands in a draft for authentication whose method could not be read. */
export const UNKNOWN_AUTH = 'unknown-auth';
