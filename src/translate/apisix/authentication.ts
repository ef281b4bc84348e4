import type { AuthMethod } from '../../api/consumer.ts';
import type { Authentication } from '../../api/route.ts';
import { type Plugins, UNKNOWN_AUTH } from '../../apisix/objects.ts';
import { asObject } from '../../lib/json.ts';
import { checkRestrictedPlugin } from '../shared/restricted.ts';
import type { Scope } from '../shared/scope.ts';

export const AUTH_PLUGINS: Record<AuthMethod, string> = {
  keyAuth: 'key-auth',
  basicAuth: 'basic-auth',
  jwtAuth: 'jwt-auth',
  wolfRBAC: 'wolf-rbac',
  hmacAuth: 'hmac-auth',
  ldapAuth: 'ldap-auth',
};

const WITH_SETTINGS = ['keyAuth', 'jwtAuth', 'ldapAuth'] as const;

/** Adds the plugin for a rule's `authentication`. */
export function addAuthentication(scope: Scope, plugins: Plugins, authentication: Authentication | undefined): void {
  if (!authentication?.enable) return;
  const method = authentication.type || 'basicAuth';
  const plugin = AUTH_PLUGINS[method];
  let config = {};
  for (const field of WITH_SETTINGS) {
    const given = Object.entries(authentication[field] ?? {}).filter(([, value]) => value !== '');
    if (field === method) config = Object.fromEntries(given);
    else if (given.length > 0) scope.at(field).warn(`is not used, as type is ${method}; correct type, or remove this`);
  }
  if (Object.keys(plugins[plugin] ?? {}).length > 0) scope.warn(`replaces the ${plugin} entry of plugins; remove one`);
  checkRestrictedPlugin(scope, plugin, config);
  plugins[plugin] = config;
}

/** The plugin that an `authentication` which may be invalid seems to ask for. */
export function draftAuthentication(input: unknown): Plugins {
  const { enable, type } = asObject(input);
  if (!input || enable === false) return {};
  const known = typeof type === 'string' && Object.hasOwn(AUTH_PLUGINS, type);
  return { [known ? AUTH_PLUGINS[type as AuthMethod] : UNKNOWN_AUTH]: null };
}
