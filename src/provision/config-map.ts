import { stringify } from 'yaml';
import type { ModuleVolume } from '../gateway-module/files.ts';
import { isObject } from '../lib/json.ts';
import { apisixConfig } from './apisix-config.ts';
import type { Blueprint } from './blueprint.ts';
import { metadataOf, type OwnedObject } from './metadata.ts';

export const CONFIG_FILE = 'config.yaml';

/** Maps merge and lists replace. A snippet follows ours, which the module needs. */
function overlay(base: unknown, over: unknown, field = ''): unknown {
  if (field.endsWith('_snippet') && typeof base === 'string') return `${base}\n${over}`;
  if (!isObject(base) || !isObject(over)) return over;
  const laid = Object.entries(over).map(([name, value]) => [name, overlay(base[name], value, name)]);
  return { ...base, ...Object.fromEntries(laid) };
}

/** Nothing in it depends on a listener, so adding one restarts no pod. */
export function configMapOf(blueprint: Blueprint, module: ModuleVolume): OwnedObject {
  const { workers, storeMebibytes, shutdown, trustedProxies, ipv6, config = {} } = blueprint.parameters;
  const base = apisixConfig({
    workers,
    storeMebibytes,
    shutdownTimeoutSeconds: shutdown.timeoutSeconds,
    trustedProxies,
    ipv6,
  });
  // APISIX reads YAML 1.1, where a bare `on` is no text.
  const text = stringify(overlay(base, config), { version: '1.1', lineWidth: 0, aliasDuplicateObjects: false });
  return { kind: 'ConfigMap', metadata: metadataOf(blueprint), data: { [CONFIG_FILE]: text, ...module.data } };
}
