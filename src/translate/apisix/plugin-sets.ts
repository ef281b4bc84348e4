import { clusterConfigSpec, pluginSetSpec } from '../../api/plugin-sets.ts';
import { asObject, type JsonObject } from '../../lib/json.ts';
import { groupId, labelledId, markedId } from '../../model/names.ts';
import type { Plugins } from '../../model/plugins.ts';
import type { Scope } from '../shared/scope.ts';
import { activeEntries, draftPlugins, pluginConfigOf, translatePlugins } from './plugins.ts';

function pluginsOf(scope: Scope, input: unknown): Plugins {
  const spec = scope.parse(pluginSetSpec, input ?? {});
  return spec ? translatePlugins(scope.at('plugins'), spec.plugins) : draftPlugins(asObject(input).plugins);
}

export function translatePluginConfig(scope: Scope, input: unknown): void {
  const id = labelledId(scope.options, 'apc', scope.metadata.namespace, scope.metadata.name);
  scope.emit({ kind: 'pluginSet', id, plugins: pluginsOf(scope, input) });
}

export function translateConsumerGroup(scope: Scope, input: unknown): void {
  const id = groupId(scope.metadata.namespace, scope.metadata.name);
  scope.emit({ kind: 'consumerGroup', id, plugins: pluginsOf(scope, input) });
}

/** One rule for each plugin: moving a plugin to another resource is then one write, with no moment without it. */
export function emitGlobalPlugin(scope: Scope, plugin: string, config: JsonObject | null): void {
  if (!scope.claim(`global ${plugin}`, `the global plugin ${plugin}`)) return;
  scope.emit({ kind: 'globalPlugins', id: markedId(scope.options, plugin), plugins: { [plugin]: config } });
}

export function translateGlobalRule(scope: Scope, input: unknown): void {
  const { restricted, namespace } = scope.options;
  if (restricted && scope.metadata.namespace !== namespace) {
    scope.forbid(
      'NotPermitted',
      `restricted mode allows global rules only in the namespace ${namespace}; move it there`,
    );
    return;
  }
  const spec = scope.parse(pluginSetSpec, input ?? {});
  if (!spec) {
    // An entry whose name cannot be read may be the one that named a live plugin, so nothing is taken away.
    scope.result.unreadable = scope.result.problems.some(({ path }) => path.length < 4 || path[3] === 'name');
    for (const plugin of Object.keys(draftPlugins(asObject(input).plugins))) emitGlobalPlugin(scope, plugin, null);
    return;
  }
  for (const [index, entry] of activeEntries(scope.at('plugins'), spec.plugins)) {
    const unit = scope.unitAt('plugins', index);
    emitGlobalPlugin(unit, entry.name, pluginConfigOf(unit, entry));
  }
}

export function translateClusterConfig(scope: Scope, input: unknown): void {
  const { clusterName = 'default' } = scope.options;
  if (scope.metadata.name !== clusterName) {
    scope.fail('InvalidSpec', `only the ApisixClusterConfig named ${clusterName} is used; rename this one`);
    return;
  }
  const spec = scope.parse(clusterConfigSpec, input ?? {});
  if (spec?.admin) scope.at('admin').warn("is not used; set the operator's --admin-url and APISIX_ADMIN_KEY");
  const monitoring = asObject(asObject(input).monitoring);
  const { prometheus, skywalking } = spec?.monitoring ?? {};
  const configs = {
    prometheus: { prefer_name: prometheus?.prefer_name },
    skywalking: { sample_ratio: skywalking?.sampleRatio },
  };
  for (const [plugin, config] of Object.entries(configs)) {
    if (asObject(monitoring[plugin]).enable) emitGlobalPlugin(scope.at('monitoring', plugin), plugin, config);
  }
}
