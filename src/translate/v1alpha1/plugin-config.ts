import { GROUP } from '../../api/kinds.ts';
import { keyOf } from '../../api/objects.ts';
import { pluginConfigSpec } from '../../api/v1alpha1/common.ts';
import type { Plugins } from '../../model/plugins.ts';
import { translatePlugins } from '../apisix/plugins.ts';
import type { Scope } from '../shared/scope.ts';
import { borrow, switchedOn } from './plugins.ts';

/** A PluginConfig makes no object of its own: its plugins are copied into each route that names it. */
export function readPluginConfig(scope: Scope, input: unknown): Plugins | undefined {
  const spec = scope.parse(pluginConfigSpec, input);
  return spec && translatePlugins(scope.at('plugins'), switchedOn(spec.plugins));
}

/** The plugins that an ExtensionRef names. One that cannot be resolved is reported, and its requests are refused. */
export function resolveExtension(
  scope: Scope,
  { group, kind, name }: { group?: string; kind: string; name: string },
): Plugins | undefined {
  if (group !== GROUP || kind !== 'PluginConfig')
    return scope.at('kind').report('InvalidKind', `must be PluginConfig, of the group ${GROUP}`);
  const { namespace } = scope.metadata;
  const [found] = scope.lookup.list(kind, 'name', `${namespace}/${name}`);
  if (!found) {
    const message = `${kind} ${namespace}/${name} does not exist; create it or correct the name`;
    return scope.at('name').report('ReferenceNotFound', message, keyOf(kind, namespace, name));
  }
  const read = borrow(scope, found, readPluginConfig);
  if ('fault' in read) return scope.at('name').report('ReferenceNotFound', read.fault.message, read.fault.missing);
  return scope.spend(JSON.stringify(read.value).length) ? read.value : undefined;
}
