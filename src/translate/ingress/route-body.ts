import { objectName } from '../../api/fields.ts';
import type { IngressBackend } from '../../api/ingress.ts';
import type { Body, Plugins } from '../../apisix/objects.ts';
import { labelledId } from '../../model/names.ts';
import { NOWHERE, type Overrides } from '../../model/upstream-ref.ts';
import { resolveBackend, useUpstream } from '../shared/backend.ts';
import { requireResource } from '../shared/references.ts';
import { checkRestrictedPlugin } from '../shared/restricted.ts';
import type { Scope } from '../shared/scope.ts';
import { accessPlugins } from './access-plugins.ts';
import { Annotations } from './annotations.ts';
import { upstreamOverrides } from './overrides.ts';
import { rewritePlugins } from './rewrite-plugins.ts';

/** What the annotations ask of every path. */
export interface Common {
  body: Body;
  bytes: number;
  overrides: Overrides;
  serviceNamespace?: string;
  websocket?: boolean;
  useRegex: boolean;
}

export const UNANNOTATED: Common = { body: {}, bytes: 0, overrides: {}, useRegex: false };

export function readAnnotations(scope: Scope): Common {
  const annotations = new Annotations(scope);
  const misspelt = annotations.checkNames().map((plugin) => [plugin, null]);
  const plugins: Plugins = {
    ...Object.fromEntries(misspelt),
    ...accessPlugins(annotations),
    ...rewritePlugins(annotations),
  };
  for (const [plugin, config] of Object.entries(plugins)) {
    checkRestrictedPlugin(scope.at('metadata', 'annotations'), plugin, config ?? {});
  }
  const pluginConfig = annotations.text('plugin-config-name');
  if (pluginConfig) requireResource(annotations.at('plugin-config-name'), 'ApisixPluginConfig', pluginConfig);
  const body = {
    plugins: Object.keys(plugins).length > 0 ? plugins : undefined,
    plugin_config_id: pluginConfig && labelledId(scope.options, 'apc', scope.metadata.namespace, pluginConfig),
  };
  return {
    body,
    bytes: JSON.stringify(body).length,
    overrides: upstreamOverrides(annotations),
    serviceNamespace: annotations.at('svc-namespace').parse(objectName.optional(), annotations.text('svc-namespace')),
    websocket: annotations.flag('enable-websocket'),
    useRegex: annotations.flag('use-regex', true) === true,
  };
}

/** All of a route but its match. */
export function routeBody(scope: Scope, { service }: IngressBackend, common: Common): Body {
  scope.spend(common.bytes);
  if (!service) {
    scope.report('BackendNotFound', 'only a Service can be a backend; set service');
    return { ...common.body, upstream_id: useUpstream(scope, NOWHERE) };
  }
  const { id, websocket } = resolveBackend(
    scope.at('service'),
    {
      serviceName: service.name,
      servicePort: service.port.number || (service.port.name ?? ''),
      namespace: common.serviceNamespace,
    },
    { overrides: common.overrides, lenient: true, reportAtScope: true },
  );
  return { ...common.body, upstream_id: id, enable_websocket: (common.websocket ?? websocket) || undefined };
}
