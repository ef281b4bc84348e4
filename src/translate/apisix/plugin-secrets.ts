import { LIMITS } from '../../api/limits.ts';
import type { Secret } from '../../api/objects.ts';
import type { PluginEntry } from '../../api/plugin.ts';
import type { FieldPath } from '../../api/problem.ts';
import type { JsonObject } from '../../lib/json.ts';
import { perObject } from '../../lib/per-object.ts';
import { lacksKey, readSecret } from '../shared/references.ts';
import type { Scope } from '../shared/scope.ts';
import { parsePath, setAtPath } from './config-path.ts';

export const TOO_DEEP = `is nested more than ${LIMITS.pluginConfigDepth} levels deep; flatten it`;
export const TOO_LARGE = `is over ${LIMITS.pluginConfigBytes} bytes; make it smaller`;

// What a key costs in the config besides its letters: quotes, and braces for each dot.
const KEY_BYTES = 8;

const valuesOf = perObject(({ data }: Secret) => {
  const entries = Object.entries(data).sort(([a], [b]) => (a < b ? -1 : 1));
  const sizes = entries.map(([key, value]): [string, number] => [
    key,
    key.length + KEY_BYTES * key.split('.').length + Buffer.byteLength(value),
  ]);
  return { entries, bytesByKey: new Map(sizes), bytes: sizes.reduce((sum, [, bytes]) => sum + bytes, 0) };
});

function fits(scope: Scope, bytes: number): boolean {
  if (bytes <= LIMITS.pluginConfigBytes) return scope.spend(bytes);
  scope.fail('InvalidSecret', TOO_LARGE);
  return false;
}

/** APISIX takes JSON, which cannot carry other bytes, and a secret with some of them replaced is a weaker one. */
export function isText(scope: Scope, { metadata }: Secret, key: string, value: string): boolean {
  if (!value.includes('\uFFFD')) return true;
  scope.fail('InvalidSecret', `"${key}" of Secret ${metadata.namespace}/${metadata.name} is not UTF-8 text; encode it`);
  return false;
}

function place(scope: Scope, config: JsonObject, path: FieldPath, value: string, intoLists: boolean): void {
  if (path.length > LIMITS.pluginConfigDepth) scope.fail('InvalidSpec', TOO_DEEP);
  else if (!setAtPath(config, path, value, intoLists)) {
    scope.fail('InvalidSpec', 'does not fit config: an index must be into a list, and at most one past its end');
  }
}

export function addSecretRef(scope: Scope, config: JsonObject, name: string): void {
  const secret = readSecret(scope, name);
  if (!secret) return;
  const { entries, bytes } = valuesOf(secret);
  if (entries.length === 0) {
    scope.fail('SecretNotFound', `Secret ${secret.metadata.namespace}/${name} is empty; fill it`);
  } else if (fits(scope, bytes)) {
    for (const [key, value] of entries) {
      if (!scope.failed && isText(scope, secret, key, value)) place(scope, config, key.split('.'), value, false);
    }
  }
}

export function addConfigFrom(scope: Scope, config: JsonObject, sources: NonNullable<PluginEntry['configFrom']>): void {
  for (const [index, { path, secretKeyRef }] of sources.entries()) {
    const { name, key } = secretKeyRef;
    const [target, reference] = [scope.at(index, 'path'), scope.at(index, 'secretKeyRef')];
    const steps = parsePath(path) ?? target.fail('InvalidSpec', 'must be like a.b, a[0].b or a["b.c"]');
    const secret = readSecret(reference, name);
    if (!secret || !steps) continue;
    const bytes = valuesOf(secret).bytesByKey.get(key);
    const value = secret.data[key];
    if (!bytes || !value) lacksKey(reference, secret, key);
    else if (fits(reference, bytes) && isText(reference, secret, key, value)) place(target, config, steps, value, true);
  }
}
