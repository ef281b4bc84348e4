import * as z from 'zod';
import { AUTH_METHODS, authParameter, consumerSpec, credential } from '../../api/consumer.ts';
import { LIMITS } from '../../api/limits.ts';
import { type PluginEntry, pluginEntries, pluginEntry } from '../../api/plugin.ts';
import { asArray, asObject, asText } from '../../lib/json.ts';
import { groupId, username } from '../../model/names.ts';
import { AUTH_PLUGINS, CREDENTIAL_PLUGINS, type Plugins } from '../../model/plugins.ts';
import { copiedLabels } from '../shared/labels.ts';
import { requireResource } from '../shared/references.ts';
import type { Scope } from '../shared/scope.ts';
import { claimCredentials, translateCredential } from './credential.ts';
import { activeEntries, draftPlugins, pluginConfigOf } from './plugins.ts';

// The parts that hold credentials are checked apart, so that no fault elsewhere can keep a revoked one alive.
const outline = consumerSpec.extend({
  authParameter: z.unknown().optional(),
  credentials: z.array(z.unknown()).max(LIMITS.credentials).optional(),
  plugins: z.unknown().optional(),
});

function draftCredential(input: unknown): Plugins {
  const methods = AUTH_METHODS.filter((method) => asObject(input)[method]);
  return Object.fromEntries(methods.map((method) => [AUTH_PLUGINS[method], null]));
}

function inlineCredential(scope: Scope, input: unknown): Plugins {
  const methods = scope.parse(authParameter, input ?? {});
  return methods ? claimCredentials(scope, translateCredential(scope, methods)) : draftCredential(input);
}

function entryOrBlank(input: unknown): PluginEntry {
  return pluginEntry.safeParse(input).data ?? { name: '', enable: false };
}

export function consumerPlugins(scope: Scope, input: unknown): Plugins {
  const valid = scope.parse(pluginEntries, input ?? []);
  const plugins = valid ? {} : draftPlugins(input);
  const entries = valid ?? asArray(input).slice(0, LIMITS.plugins).map(entryOrBlank);
  for (const [index, entry] of activeEntries(scope, entries)) {
    if (CREDENTIAL_PLUGINS.has(entry.name)) {
      delete plugins[entry.name];
      const config = scope.at(index).revocable((unit) => pluginConfigOf(unit, entry));
      if (config !== undefined) Object.assign(plugins, claimCredentials(scope.at(index), { [entry.name]: config }));
    } else plugins[entry.name] = pluginConfigOf(scope.at(index), entry);
  }
  return plugins;
}

function emitCredentials(scope: Scope, user: string, inputs: unknown[]): void {
  const names = new Set<string>();
  for (const [index, input] of inputs.slice(0, LIMITS.credentials).entries()) {
    const unit = scope.unitAt(index);
    const entry = unit.parse(credential, input);
    const name = credential.shape.name.safeParse(asObject(input).name).data;
    if (!name) continue;
    if (names.has(name)) {
      unit.at('name').fail('InvalidSpec', 'is the name of an earlier credential; rename one of them');
      continue;
    }
    names.add(name);
    if (entry && !AUTH_METHODS.some((method) => entry[method]))
      unit.fail('InvalidSpec', 'needs a method, such as keyAuth');
    const plugins = entry ? claimCredentials(unit, translateCredential(unit, entry)) : draftCredential(input);
    if (Object.keys(plugins).length > 0) {
      unit.emit({ kind: 'credential', id: `${user}/credentials/${name}`, plugins });
    }
  }
}

export function translateConsumer(root: Scope, input: unknown): void {
  const { namespace, name } = root.metadata;
  const user = username(root.options, namespace, name);
  if (!root.claim(`consumer ${user}`, `the username ${user}`)) return;
  const given = asObject(input);
  const scope = root.unitAt();
  const spec = scope.parse(outline, input ?? {});
  if (spec?.group) requireResource(scope.at('group'), 'ApisixConsumerGroup', spec.group);
  const inline = inlineCredential(scope.at('authParameter'), given.authParameter);
  const plugins = consumerPlugins(scope.at('plugins'), given.plugins);
  for (const plugin of Object.keys(inline)) {
    if (plugin in plugins) scope.at('authParameter').warn(`is replaced by the ${plugin} entry of plugins; remove one`);
  }
  scope.emit({
    kind: 'consumer',
    id: user,
    plugins: { ...inline, ...plugins },
    consumerGroup: given.group ? groupId(namespace, asText(given.group)) : undefined,
    labels: { ...copiedLabels(scope), ...(spec?.customId && { custom_id: spec.customId }) },
  });
  emitCredentials(root.at('credentials'), user, asArray(given.credentials));
}
