import { asArray, asObject, type JsonObject } from '../lib/json.ts';
import type { AuthMethod } from './access.ts';

/** Plugins that users name themselves, with their configs. In a draft, null is a config that could not be made. */
export type Plugins = Record<string, JsonObject | null>;

export const AUTH_PLUGINS: Record<AuthMethod, string> = {
  keyAuth: 'key-auth',
  basicAuth: 'basic-auth',
  jwtAuth: 'jwt-auth',
  wolfRBAC: 'wolf-rbac',
  hmacAuth: 'hmac-auth',
  ldapAuth: 'ldap-auth',
};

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

/** The plugins that the gateway module adds. A gateway without it refuses a route that has one. */
export const MODULE_PLUGINS = {
  externalAuth: 'operator-external-auth',
  forward: 'operator-forward',
  headers: 'operator-headers',
  mirror: 'operator-mirror',
  session: 'operator-sticky-session',
} as const;

/** The ids of the upstreams that the module's plugins send to. */
export function upstreamsInPlugins(plugins: Plugins = {}): string[] {
  const { externalAuth, mirror, session } = MODULE_PLUGINS;
  return [externalAuth, mirror, session].flatMap((name) =>
    asArray(plugins[name]?.backends).map((backend) => String(asObject(backend).upstream_id)),
  );
}

/** Stands in a draft for authentication whose method could not be read. */
export const UNKNOWN_AUTH = 'unknown-auth';

/** Ends a function of ours that only refines what its plugin does, so that a gateway which cannot run it goes without. */
export const DISPENSABLE = ' -- dispensable';
