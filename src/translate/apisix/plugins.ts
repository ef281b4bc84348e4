import { LIMITS } from '../../api/limits.ts';
import type { PluginEntry } from '../../api/plugin.ts';
import { asArray, asObject, asText, deeperThan, isObject, type JsonObject } from '../../lib/json.ts';
import { markedId } from '../../model/names.ts';
import type { Plugins } from '../../model/plugins.ts';
import { requireResource } from '../shared/references.ts';
import { checkRestrictedPlugin } from '../shared/restricted.ts';
import type { Scope } from '../shared/scope.ts';
import { fitToPlugin } from './plugin-fields.ts';
import { addConfigFrom, addSecretRef, TOO_DEEP, TOO_LARGE } from './plugin-secrets.ts';
import { warnOfPlugin } from './plugin-warnings.ts';

/** A private copy of a free-form config, if it is a map within the limits. */
export function copyConfig(scope: Scope, config: unknown): JsonObject | undefined {
  if (config === undefined || config === null) return {};
  if (!isObject(config)) return scope.fail('InvalidSpec', 'must be a map of settings, not text or a list');
  if (deeperThan(config, LIMITS.pluginConfigDepth)) return scope.fail('InvalidSpec', TOO_DEEP);
  const json = JSON.stringify(config);
  const bytes = Buffer.byteLength(json);
  if (bytes > LIMITS.pluginConfigBytes) return scope.fail('InvalidSpec', TOO_LARGE);
  return scope.spend(bytes) ? JSON.parse(json) : undefined;
}

function addProto(scope: Scope, config: JsonObject, plugin: string, name: string): void {
  if (plugin !== 'grpc-transcode') {
    scope.fail('InvalidSpec', 'is only for the grpc-transcode plugin; remove it');
    return;
  }
  requireResource(scope, 'ApisixProto', name);
  if (config.proto_id !== undefined) scope.warn('replaces proto_id of config; remove one');
  config.proto_id = markedId(scope.options, scope.metadata.namespace, name);
}

/** The config of one entry, or null if the unit fails by it. */
export function pluginConfigOf(parent: Scope, entry: PluginEntry): JsonObject | null {
  const made = parent.attempt((scope) => {
    const config = copyConfig(scope.at('config'), entry.config);
    if (!config) return undefined;
    if (entry.secretRef) addSecretRef(scope.at('secretRef'), config, entry.secretRef);
    if (entry.configFrom) addConfigFrom(scope.at('configFrom'), config, entry.configFrom);
    if (entry.protoRef) addProto(scope.at('protoRef'), config, entry.name, entry.protoRef);
    fitToPlugin(scope, entry.name, config);
    warnOfPlugin(scope.at('config'), entry.name, config);
    checkRestrictedPlugin(scope, entry.name, config);
    return config;
  });
  return made ?? null;
}

/** The entries that count, with their positions: enabled, and the last of their name. */
export function activeEntries(scope: Scope, entries: PluginEntry[] = []): [number, PluginEntry][] {
  const byName = new Map<string, [number, PluginEntry]>();
  for (const [index, entry] of entries.entries()) {
    // Our CRDs and those of 2.x fill `enable` in; it is absent only under those of 1.8, where that means off.
    if (entry.enable === undefined) scope.at(index).warn(`${entry.name} is off, as it has no enable; set enable: true`);
    if (!entry.enable) continue;
    const [earlier] = byName.get(entry.name) ?? [];
    if (earlier !== undefined) scope.at(earlier).warn(`is replaced by a later entry for ${entry.name}; remove one`);
    byName.set(entry.name, [index, entry]);
  }
  return [...byName.values()];
}

export function translatePlugins(scope: Scope, entries: PluginEntry[] | undefined): Plugins {
  return Object.fromEntries(
    activeEntries(scope, entries).map(([index, entry]) => [entry.name, pluginConfigOf(scope.at(index), entry)]),
  );
}

/** The plugins that a list which failed validation seems to ask for. A bad name is read as best it can be. */
export function draftPlugins(entries: unknown): Plugins {
  const names = (isObject(entries) ? [entries] : asArray(entries))
    .slice(0, LIMITS.plugins)
    .map(asObject)
    .filter((entry) => entry.enable !== false)
    .flatMap(
      (entry) =>
        asText(entry.name)
          .slice(0, 100)
          .trim()
          .replace(/[^\w-]+/g, '-') || [],
    );
  return Object.fromEntries(names.map((name) => [name, null]));
}
