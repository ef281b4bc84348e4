import type { Body } from '../apisix/objects.ts';
import { asArray, asObject, type JsonObject } from '../lib/json.ts';
import type { Plugins } from '../model/plugins.ts';
import type { Backend, HttpRoute } from '../model/route.ts';
import { renderAccess } from './access.ts';
import { renderFilters } from './filters.ts';
import { renderForwarding } from './forwarding.ts';
import { renderMatch } from './match.ts';
import { renderTimeouts } from './upstream.ts';

/** With this label, the module also resolves a path's `..` segments for the backend. */
const ONLY_WEBSOCKET = { 'apisix-operator/upgrade': 'websocket' };

export const unlessEmpty = (plugins: Plugins): Plugins | undefined =>
  Object.keys(plugins).length > 0 ? plugins : undefined;

/** The first rule that matches decides, so the weights follow the rules of the user's own traffic-split. */
export function renderSplit(backends: Backend[], given: JsonObject | null | undefined): JsonObject {
  const own = asObject(given?._meta).disable === true ? {} : given;
  // An entry with no id is the route's own upstream.
  const split = backends.map(({ upstream, weight }, index) => (index ? { upstream_id: upstream, weight } : { weight }));
  return { ...own, rules: [...asArray(own?.rules), { weighted_upstreams: split }] };
}

export function renderHttpRoute(route: HttpRoute): Body {
  const { access, filters, answer, timeouts, websocket } = route;
  // APISIX would split evenly among backends that all weigh 0.
  const backends = route.backends?.some(({ weight }) => weight > 0) ? route.backends : [];
  const plugins = { ...route.plugins, ...(access && renderAccess(access)), ...(filters && renderFilters(filters)) };
  if (answer) plugins['fault-injection'] = { abort: { http_status: answer.status } };
  renderForwarding(route, plugins);
  if (backends.length > 1) plugins['traffic-split'] = renderSplit(backends, plugins['traffic-split']);
  return {
    name: route.name,
    ...renderMatch(route.match),
    priority: route.rank[0],
    upstream_id: backends[0]?.upstream,
    // APISIX wants an upstream or plugins, and answers 503 if no plugin does.
    plugins: backends.length > 0 ? unlessEmpty(plugins) : plugins,
    plugin_config_id: route.pluginSet,
    timeout: timeouts && renderTimeouts(timeouts),
    enable_websocket: websocket ? true : undefined,
    ...(websocket === 'only' && { labels: ONLY_WEBSOCKET }),
  };
}
