import type { Authentication } from '../../api/route.ts';
import { asObject } from '../../lib/json.ts';
import type { Access, AuthMethod } from '../../model/access.ts';
import { AUTH_PLUGINS, type Plugins } from '../../model/plugins.ts';
import { checkRestrictedPlugin } from '../shared/restricted.ts';
import type { Scope } from '../shared/scope.ts';

const WITH_SETTINGS = ['keyAuth', 'jwtAuth', 'ldapAuth'] as const;

/** A rule's `authentication`, which replaces the same plugin among its `plugins`. */
export function translateAuthentication(scope: Scope, plugins: Plugins, authentication?: Authentication): Access {
  if (!authentication?.enable) return {};
  const method = authentication.type || 'basicAuth';
  const plugin = AUTH_PLUGINS[method];
  let settings = {};
  for (const field of WITH_SETTINGS) {
    const given = Object.entries(authentication[field] ?? {}).filter(([, value]) => value !== '');
    if (field === method) settings = Object.fromEntries(given);
    else if (given.length > 0) scope.at(field).warn(`is not used, as type is ${method}; correct type, or remove this`);
  }
  if (Object.keys(plugins[plugin] ?? {}).length > 0) scope.warn(`replaces the ${plugin} entry of plugins; remove one`);
  checkRestrictedPlugin(scope, plugin, settings);
  return { authentication: { method, settings } };
}

/** What an `authentication` which may be invalid seems to ask for. */
export function draftAuthentication(input: unknown): Access {
  const { enable, type } = asObject(input);
  if (!input || enable === false) return {};
  const known = typeof type === 'string' && Object.hasOwn(AUTH_PLUGINS, type);
  return { authentication: { method: known ? (type as AuthMethod) : undefined } };
}
