import * as z from 'zod';
import { type HttpRule, httpRule } from '../../api/route.ts';
import { asObject, asText, type JsonObject } from '../../lib/json.ts';
import type { Access } from '../../model/access.ts';
import { labelledId, routeName } from '../../model/names.ts';
import type { Handling } from '../../model/route.ts';
import { emitHttpRoute, meritsOf } from '../shared/http-route.ts';
import { copiedLabels } from '../shared/labels.ts';
import { requireResource } from '../shared/references.ts';
import { forbidInRestrictedMode } from '../shared/restricted.ts';
import type { Scope } from '../shared/scope.ts';
import { type Guarded, refuseUnread } from '../shared/unread-protection.ts';
import { draftAuthentication, translateAuthentication } from './authentication.ts';
import { draftMatch, mendedMatch, translateMatch } from './match.ts';
import { warnOfMatch } from './match-warnings.ts';
import { draftPlugins, translatePlugins } from './plugins.ts';
import { unreadAsks } from './route-annotations.ts';
import { translateBackends } from './split.ts';
import { translateTimeouts } from './upstream-settings.ts';

// A start parses every rule of the cluster.
const compiledRule = z.compile(httpRule);

function pluginConfigOf(scope: Scope, rule: JsonObject): Guarded['pluginConfig'] {
  if (!rule.plugin_config_name) return undefined;
  const namespace = asText(rule.plugin_config_namespace) || scope.metadata.namespace;
  return { namespace, name: asText(rule.plugin_config_name) };
}

function pluginConfigId(scope: Scope, rule: JsonObject): string | undefined {
  const named = pluginConfigOf(scope, rule);
  return named && labelledId(scope.options, 'apc', named.namespace, named.name);
}

/** A rule's access, with what the resource's annotations ask for in vain. */
function withUnread(scope: Scope, rule: JsonObject, own: Guarded): Access {
  const unread = refuseUnread(scope, unreadAsks(scope), { ...own, pluginConfig: pluginConfigOf(scope, rule) });
  return { ...unread, ...own.access };
}

function sharesSplit({ lookup, metadata }: Scope, rule: HttpRule): boolean {
  if (!rule.plugin_config_name) return false;
  const namespace = rule.plugin_config_namespace || metadata.namespace;
  const shared = lookup.get('ApisixPluginConfig', namespace, rule.plugin_config_name);
  return 'traffic-split' in draftPlugins(asObject(shared?.spec).plugins);
}

function translateHandling(scope: Scope, rule: HttpRule): Handling {
  const plugins = translatePlugins(scope.at('plugins'), rule.plugins);
  const access = translateAuthentication(scope.at('authentication'), plugins, rule.authentication);
  if (rule.plugin_config_name) {
    const namespace = rule.plugin_config_namespace || undefined;
    requireResource(scope.at('plugin_config_name'), 'ApisixPluginConfig', rule.plugin_config_name, namespace);
  } else if (rule.plugin_config_namespace) {
    scope.at('plugin_config_namespace').warn('is not used without plugin_config_name; set that');
  }
  const { backends, websocket } = translateBackends(scope, rule, plugins);
  if (!rule.backends?.length && !rule.upstreams?.length && !rule.plugin_config_name && !rule.plugins?.length) {
    scope.warn('has no backends, so requests get 503; add one');
  }
  if (backends.length > 1 && !scope.failed && sharesSplit(scope, rule)) {
    scope.at('plugin_config_name').warn("its traffic-split is replaced by this rule's weights; move it to plugins");
  }
  return {
    access,
    plugins,
    pluginSet: pluginConfigId(scope, rule),
    backends,
    timeouts: rule.timeout && translateTimeouts(rule.timeout),
    websocket: rule.websocket ?? websocket,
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
    const handling = translateHandling(scope, rule);
    const match = translateMatch(rule.match);
    const merits = meritsOf(match, rule.priority ?? 0);
    const access = withUnread(scope, rule, { ...handling, match });
    emitHttpRoute(scope, { match, merits, labels: copiedLabels(scope), ...identity, ...handling, access });
    return;
  }

  const { match, unread } = draftMatch(forbidden ? { ...asObject(given.match), filter_func: null } : given.match);
  const plugins = draftPlugins(given.plugins);
  const access = withUnread(scope, given, { access: draftAuthentication(given.authentication), plugins, match });
  emitHttpRoute(scope, {
    ...identity,
    match,
    approximate: unread > 0,
    meant: () => mendedMatch(given.match, match),
    merits: meritsOf(match, httpRule.shape.priority.safeParse(given.priority).data ?? 0, unread),
    mayLose: true,
    access,
    plugins,
    pluginSet: pluginConfigId(scope, given),
  });
}
