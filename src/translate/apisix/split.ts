import { LIMITS } from '../../api/limits.ts';
import type { HttpRule } from '../../api/route.ts';
import type { Plugins } from '../../apisix/objects.ts';
import { asArray, asObject } from '../../lib/json.ts';
import { resolveBackend, resolveExternal } from '../shared/backend.ts';
import type { Scope } from '../shared/scope.ts';

const DEFAULT_WEIGHT = 100;

/** Weights by upstream id, in the order written. APISIX would keep only the last weight of an id that is repeated. */
export function weighTargets(scope: Scope, rule: HttpRule): { weights: Map<string, number>; websocket: boolean } {
  const weights = new Map<string, number>();
  const { backends = [], upstreams = [] } = rule;
  const count = backends.length + upstreams.length;
  let websocket = false;
  if (count > LIMITS.backendsPerRule) {
    scope.fail('InvalidSpec', `may have at most ${LIMITS.backendsPerRule} backends and upstreams; remove some`);
    return { weights, websocket };
  }
  // The weight of a sole target means nothing.
  const add = (id: string, weight = DEFAULT_WEIGHT): unknown =>
    weights.set(id, (weights.get(id) ?? 0) + (count > 1 ? weight : 1));
  for (const [index, backend] of backends.entries()) {
    const resolved = resolveBackend(scope.at('backends', index), backend);
    websocket ||= resolved.websocket;
    add(resolved.id, backend.weight);
  }
  for (const [index, { name, weight }] of upstreams.entries()) {
    add(resolveExternal(scope.at('upstreams', index, 'name'), name), weight);
  }
  return { weights, websocket };
}

/** The user's own traffic-split, as far as it can stand before the weights: the first rule that matches decides. */
function ownSplit(scope: Scope, plugins: Plugins): { rules?: unknown } {
  const own = plugins['traffic-split'] ?? {};
  const { disable, filter } = asObject(own._meta);
  if (disable === true) return {};
  if (own.rules !== undefined && !Array.isArray(own.rules)) {
    scope.fail('InvalidSpec', 'the rules of traffic-split must be a list');
  } else if (filter || asArray(own.rules).some((rule) => !asObject(rule).match)) {
    scope.warn('traffic-split overrides the weights of the backends; give each of its rules a match, and no filter');
  }
  return own;
}

/** Returns the route's own upstream, and adds the split among the rest to `plugins`. */
export function splitTraffic(scope: Scope, weights: Map<string, number>, plugins: Plugins): string | undefined {
  const [first] = weights.keys();
  if (first !== undefined && [...weights.values()].every((weight) => weight === 0)) {
    // APISIX would split evenly among them.
    return scope.warn('every weight is 0, so requests get 503; give one backend a weight');
  }
  if (weights.size > 1) {
    const split = [...weights].map(([id, weight]) => (id === first ? { weight } : { upstream_id: id, weight }));
    const own = ownSplit(scope.at('plugins'), plugins);
    plugins['traffic-split'] = { ...own, rules: [...asArray(own.rules), { weighted_upstreams: split }] };
  }
  return first;
}
