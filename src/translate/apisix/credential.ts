import * as z from 'zod';
import { AUTH_METHODS, type AuthMethod, type AuthParameter, CREDENTIAL_VALUES } from '../../api/consumer.ts';
import { objectName } from '../../api/fields.ts';
import type { Secret } from '../../api/objects.ts';
import type { JsonObject } from '../../lib/json.ts';
import { AUTH_PLUGINS, credentialIdentity, type Plugins } from '../../model/plugins.ts';
import { lacksKey, readSecret } from '../shared/references.ts';
import { checkRestrictedPlugin } from '../shared/restricted.ts';
import type { Scope } from '../shared/scope.ts';
import { isText } from './plugin-secrets.ts';

function valueFromSecret(scope: Scope, method: AuthMethod, secret: Secret): JsonObject | undefined {
  const value: JsonObject = {};
  for (const [field, schema] of Object.entries<z.ZodType>(CREDENTIAL_VALUES[method].shape)) {
    const text = secret.data[field];
    const type = schema instanceof z.ZodOptional ? schema.unwrap() : schema;
    if (!text && type === schema) return lacksKey(scope, secret, field);
    if (!text) continue;
    if (!scope.spend(text.length) || !isText(scope, secret, field, text)) return undefined;
    const expected =
      type instanceof z.ZodNumber ? /^-?\d{1,15}$/ : type instanceof z.ZodBoolean ? /^(true|false)$/ : undefined;
    if (expected && !expected.test(text.trim())) {
      const cure = type instanceof z.ZodNumber ? 'a whole number' : 'true or false';
      return scope.fail('InvalidSecret', `"${field}" of Secret ${secret.metadata.name} must be ${cure}`);
    }
    if (expected) value[field] = type instanceof z.ZodNumber ? Number(text) : text.trim() === 'true';
    else value[field] = type instanceof z.ZodString ? text : text.split(/[\s,]+/).filter(Boolean);
    if (type === schema && /[\r\n]$/.test(text)) {
      scope.warn(`"${field}" of Secret ${secret.metadata.name} ends in a line break, which no client sends; remove it`);
    }
  }
  return Object.keys(value).length > 0
    ? value
    : scope.fail('SecretNotFound', `Secret ${secret.metadata.name} is empty; fill it`);
}

function configOf(scope: Scope, method: AuthMethod, value: JsonObject): JsonObject | undefined {
  const config = Object.fromEntries(Object.entries(value).filter(([, item]) => item !== ''));
  if (method === 'hmacAuth') {
    // The Admin API client spells it access_key again for gateways before 3.11.
    const { access_key, key_id = access_key, ...rest } = config;
    return key_id ? { key_id, ...rest } : scope.fail('InvalidSpec', 'needs key_id; set it');
  }
  if (method === 'jwtAuth') {
    const { exp, ...rest } = config;
    const symmetric = String(config.algorithm ?? 'HS256').startsWith('HS');
    if (!symmetric && !config.public_key)
      return scope.fail('InvalidSpec', 'needs public_key for this algorithm; set it');
    return Number(exp) >= 1 ? config : rest;
  }
  return config;
}

/**
 * The plugin that holds a credential. Its config is null if the spec is at fault or its Secret cannot be fetched, and
 * the earlier version may stay; it is left out, which revokes the credential, if its Secret is gone or unusable.
 */
export function translateCredential(parent: Scope, methods: AuthParameter): Plugins {
  const [method, ...others] = AUTH_METHODS.filter((one) => methods[one]);
  if (!method) return {};
  for (const other of others) parent.at(other).warn(`is not used beside ${method}; move it to credentials`);
  const plugin = AUTH_PLUGINS[method];
  const { value, secretRef } = methods[method] ?? {};
  if (value || !secretRef?.name) {
    const scope = parent.at(method, ...(value ? ['value'] : []));
    const config = value
      ? configOf(scope, method, value)
      : scope.fail('InvalidSpec', 'needs value or secretRef; set one');
    if (secretRef?.name) parent.at(method, 'secretRef').warn('is not used beside value; remove one');
    return permitted(scope, plugin, config ?? null);
  }
  const reference = parent.at(method, 'secretRef');
  const config = reference.revocable((scope) => {
    const name = scope.at('name').parse(objectName, secretRef.name);
    const secret = name ? readSecret(scope, name) : undefined;
    const read = secret && valueFromSecret(scope, method, secret);
    return read && configOf(scope, method, read);
  });
  return config === undefined ? {} : permitted(reference, plugin, config);
}

/** For a plugin's name, and a Secret that holds its settings. Undefined if they cannot be used. */
export function credentialFromSecret(scope: Scope, plugin: string, secret: Secret): JsonObject | undefined {
  const method = AUTH_METHODS.find((one) => AUTH_PLUGINS[one] === plugin) as AuthMethod;
  const read = valueFromSecret(scope, method, secret);
  const config = read && configOf(scope, method, read);
  return config && checkRestrictedPlugin(scope, plugin, config) ? config : undefined;
}

function permitted(scope: Scope, plugin: string, config: JsonObject | null): Plugins {
  return !config || checkRestrictedPlugin(scope.unitAt(), plugin, config) ? { [plugin]: config } : {};
}

/** Leaves out each credential that an older consumer has too: APISIX would pick one of them at random. */
export function claimCredentials(scope: Scope, plugins: Plugins): Plugins {
  return Object.fromEntries(
    Object.entries(plugins).filter(([plugin, config]) => {
      const identity = credentialIdentity(plugin, config);
      return !identity || scope.claim(`credential ${identity}`, `this ${plugin} credential`);
    }),
  );
}
