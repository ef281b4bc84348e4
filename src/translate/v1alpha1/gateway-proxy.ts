import * as z from 'zod';
import { LIMITS } from '../../api/limits.ts';
import { keyOfObject, type Resource } from '../../api/objects.ts';
import { pluginName } from '../../api/plugin.ts';
import { gatewayProxySpec, globalPlugin } from '../../api/v1alpha1/gateway-proxy.ts';
import { asArray, asObject } from '../../lib/json.ts';
import { emitGlobalPlugin } from '../apisix/plugin-sets.ts';
import { copyConfig, draftPlugins, pluginConfigOf } from '../apisix/plugins.ts';
import { gatewaysOf } from '../gateway-api/ownership.ts';
import { classesOf } from '../shared/classes.ts';
import type { Lookup, Options } from '../shared/lookup.ts';
import type { Scope } from '../shared/scope.ts';
import { readConnection, readPublished } from './connection.ts';

// Each part is read on its own, so that a fault in one neither cuts the APISIX off nor takes a global plugin away.
const part = z.unknown().optional();
const outline = gatewayProxySpec.extend({
  provider: part,
  statusAddress: part,
  publishService: part,
  plugins: z.array(z.unknown()).max(LIMITS.plugins).optional(),
});

/** Whether a Gateway or an IngressClass of ours names the GatewayProxy of this plane. */
export const isNamed = (lookup: Lookup, plane: Options): boolean =>
  gatewaysOf(lookup, plane).length > 0 || classesOf(lookup, plane).length > 0;

export const proxyAttaches = (proxy: Resource, lookup: Lookup, plane: Options): boolean =>
  keyOfObject(proxy) === plane.owner && isNamed(lookup, plane);

function translateGlobalPlugin(scope: Scope, input: unknown): void {
  const entry = scope.parse(globalPlugin, input);
  if (entry?.enabled) emitGlobalPlugin(scope, entry.name, pluginConfigOf(scope, entry));
  else if (entry) {
    if (entry.enabled === undefined) scope.warn(`${entry.name} is off, as it has no enabled; set enabled: true`);
  } else if (asObject(input).enabled !== false) {
    // An entry whose name cannot be read may be the one that named a live plugin, so nothing is taken away.
    scope.result.unreadable ||= !pluginName.safeParse(asObject(input).name).success;
    for (const name of Object.keys(draftPlugins([input]))) emitGlobalPlugin(scope, name, null);
  }
}

export function translateGatewayProxy(scope: Scope, input: unknown): void {
  const { plugins, pluginMetadata } = asObject(input);
  if (!scope.unitAt().parse(outline, input)) scope.result.unreadable = true;
  readConnection(scope);
  readPublished(scope);
  for (const [index, entry] of asArray(plugins).slice(0, LIMITS.plugins).entries())
    translateGlobalPlugin(scope.unitAt('plugins', index), entry);
  for (const [name, metadata] of Object.entries(asObject(pluginMetadata))) {
    const unit = scope.unitAt('pluginMetadata', name);
    if (unit.parse(pluginName, name))
      unit.emit({ kind: 'pluginMetadata', id: name, settings: copyConfig(unit, metadata) ?? {} });
  }
}
