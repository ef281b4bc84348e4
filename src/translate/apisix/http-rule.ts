import * as z from 'zod';
import { type HttpRule, httpRule } from '../../api/route.ts';
import type { Body } from '../../apisix/objects.ts';
import { asArray, asObject, asText, type JsonObject } from '../../lib/json.ts';
import { labelledId, routeName } from '../../model/names.ts';
import { LAST_RESORT } from '../../model/rank.ts';
import { emitHttpRoute } from '../shared/http-route.ts';
import { copiedLabels } from '../shared/labels.ts';
import { draftMatch, translateMatch } from '../shared/match.ts';
import { requireResource } from '../shared/references.ts';
import { forbidInRestrictedMode } from '../shared/restricted.ts';
import type { Scope } from '../shared/scope.ts';
import { addAuthentication, draftAuthentication } from './authentication.ts';
import { warnOfMatch } from './match-warnings.ts';
import { draftPlugins, translatePlugins } from './plugins.ts';
import { splitTraffic, weighTargets } from './split.ts';
import { translateTimeout } from './upstream-settings.ts';

// A start parses every rule of the cluster.
const compiledRule = z.compile(httpRule);

function pluginConfigId(scope: Scope, rule: JsonObject): string | undefined {
  if (!rule.plugin_config_name) return undefined;
  const namespace = asText(rule.plugin_config_namespace) || scope.metadata.namespace;
  return labelledId(scope.options, 'apc', namespace, asText(rule.plugin_config_name));
}

function sharesSplit({ lookup, metadata }: Scope, rule: HttpRule): boolean {
  if (!rule.plugin_config_name) return false;
  const namespace = rule.plugin_config_namespace || metadata.namespace;
  const shared = lookup.get('ApisixPluginConfig', namespace, rule.plugin_config_name);
  return 'traffic-split' in draftPlugins(asObject(shared?.spec).plugins);
}

function translateBody(scope: Scope, rule: HttpRule): Body {
  const plugins = translatePlugins(scope.at('plugins'), rule.plugins);
  addAuthentication(scope.at('authentication'), plugins, rule.authentication);
  if (rule.plugin_config_name) {
    const namespace = rule.plugin_config_namespace || undefined;
    requireResource(scope.at('plugin_config_name'), 'ApisixPluginConfig', rule.plugin_config_name, namespace);
  } else if (rule.plugin_config_namespace) {
    scope.at('plugin_config_namespace').warn('is not used without plugin_config_name; set that');
  }
  const { weights, websocket } = weighTargets(scope, rule);
  const upstream = splitTraffic(scope, weights, plugins);
  if (!rule.backends?.length && !rule.upstreams?.length && !rule.plugin_config_name && !rule.plugins?.length) {
    scope.warn('has no backends, so requests get 503; add one');
  }
  if (weights.size > 1 && !scope.failed && sharesSplit(scope, rule)) {
    scope.at('plugin_config_name').warn("its traffic-split is replaced by this rule's weights; move it to plugins");
  }
  return {
    upstream_id: upstream,
    // APISIX wants an upstream or plugins, and answers 503 if no plugin does.
    plugins: upstream && Object.keys(plugins).length === 0 ? undefined : plugins,
    plugin_config_id: pluginConfigId(scope, rule),
    timeout: rule.timeout && translateTimeout(rule.timeout),
    enable_websocket: (rule.websocket ?? websocket) || undefined,
    labels: copiedLabels(scope),
  };
}

/** `part` tells the rule from the others of its resource: its name, where that is usable. */
export function translateHttpRule(scope: Scope, input: unknown, part: string): void {
  const { namespace, name } = scope.metadata;
  const id = labelledId(scope.options, 'ar', namespace, name, part);
  const identity = { id, name: routeName(namespace, name, part), rule: `rule ${part}` };
  const given = asObject(input);
  const runsCode = Boolean(asObject(given.match).filter_func);
  if (runsCode) forbidInRestrictedMode(scope.at('match', 'filter_func'), 'filter_func runs code in the gateway');

  const rule = scope.parse(compiledRule, input);
  // A guard must not run the code that is forbidden either.
  const forbidden = runsCode && Boolean(scope.options.restricted);
  if (rule && !forbidden) {
    warnOfMatch(scope.at('match'), rule.match);
    const body = translateBody(scope, rule);
    emitHttpRoute(scope, { match: translateMatch(rule.match), priority: rule.priority ?? 0, body, ...identity });
    return;
  }

  const draft = draftMatch(forbidden ? { ...asObject(given.match), filter_func: null } : given.match);
  // A guard that is wider than its rule yields to the other rules of its host and path.
  const priority = draft?.partial ? LAST_RESORT : (httpRule.shape.priority.safeParse(given.priority).data ?? 0);
  const body = {
    plugins: { ...draftPlugins(given.plugins), ...draftAuthentication(given.authentication) },
    plugin_config_id: pluginConfigId(scope, given),
    remote_addrs: draft?.match.remote_addrs ?? (asArray(asObject(given.match).remoteAddrs).length > 0 ? [] : undefined),
  };
  emitHttpRoute(scope, { ...identity, match: draft?.match, priority, mayLose: true, body });
}
