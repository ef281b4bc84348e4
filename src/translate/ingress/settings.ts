import { objectName } from '../../api/fields.ts';
import { labelledId } from '../../model/names.ts';
import type { Handling } from '../../model/route.ts';
import type { Overrides } from '../../model/upstream-ref.ts';
import { requireResource } from '../shared/references.ts';
import { checkRestrictedSettings } from '../shared/restricted.ts';
import type { Scope } from '../shared/scope.ts';
import { foreignAsks, refuseUnread } from '../shared/unread-protection.ts';
import { readAccess } from './access.ts';
import { Annotations } from './annotations.ts';
import { readFilters } from './filters.ts';
import { upstreamOverrides } from './overrides.ts';

/** What the annotations of an Ingress ask of every path, whichever dialect they are written in. */
export interface IngressSettings extends Pick<Handling, 'access' | 'filters' | 'pluginSet' | 'websocket'> {
  overrides?: Overrides;
  serviceNamespace?: string;
  useRegex?: boolean;
}

/** The parser of APISIX's annotations. Those of other controllers count only if there is something `toProtect`. */
export function readSettings(scope: Scope, toProtect = true): IngressSettings {
  const annotations = new Annotations(scope);
  const access = { ...annotations.checkNames(), ...readAccess(annotations) };
  const filters = readFilters(annotations);
  checkRestrictedSettings(scope.at('metadata', 'annotations'), access, filters);
  const pluginConfig = annotations.text('plugin-config-name');
  if (pluginConfig) requireResource(annotations.at('plugin-config-name'), 'ApisixPluginConfig', pluginConfig);
  const unread = refuseUnread(
    scope,
    toProtect ? foreignAsks(scope) : [],
    { access, pluginConfig: pluginConfig ? { namespace: scope.metadata.namespace, name: pluginConfig } : undefined },
    (key) => scope.at('metadata', 'annotations', key),
  );
  return {
    access: { ...unread, ...access },
    filters,
    pluginSet: pluginConfig && labelledId(scope.options, 'apc', scope.metadata.namespace, pluginConfig),
    overrides: upstreamOverrides(annotations),
    serviceNamespace: annotations.at('svc-namespace').parse(objectName.optional(), annotations.text('svc-namespace')),
    websocket: annotations.flag('enable-websocket'),
    useRegex: annotations.flag('use-regex', true),
  };
}
