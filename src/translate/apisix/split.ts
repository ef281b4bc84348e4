import { LIMITS } from '../../api/limits.ts';
import type { HttpRule } from '../../api/route.ts';
import { asArray, asObject } from '../../lib/json.ts';
import type { Plugins } from '../../model/plugins.ts';
import type { Backend } from '../../model/route.ts';
import { resolveBackend, resolveExternal } from '../shared/backend.ts';
import type { Scope } from '../shared/scope.ts';

const DEFAULT_WEIGHT = 100;

/** The backends in the order written. One that is listed twice has the sum of its weights. */
export function translateBackends(
  scope: Scope,
  rule: HttpRule,
  plugins: Plugins,
): { backends: Backend[]; websocket: boolean } {
  const weights = new Map<string, number>();
  const { backends = [], upstreams = [] } = rule;
  const count = backends.length + upstreams.length;
  let websocket = false;
  if (count > LIMITS.backendsPerRule) {
    scope.fail('InvalidSpec', `may have at most ${LIMITS.backendsPerRule} backends and upstreams; remove some`);
    return { backends: [], websocket };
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
  if (count > 0 && [...weights.values()].every((weight) => weight === 0))
    scope.warn('every weight is 0, so requests get 503; give one backend a weight');
  else if (weights.size > 1) checkOwnSplit(scope.at('plugins'), plugins);
  return { backends: [...weights].map(([upstream, weight]) => ({ upstream, weight })), websocket };
}

/** The rules of the user's own traffic-split come before the weights, and the first that matches decides. */
function checkOwnSplit(scope: Scope, plugins: Plugins): void {
  const { rules, _meta } = plugins['traffic-split'] ?? {};
  const { disable, filter } = asObject(_meta);
  if (disable === true) return;
  if (rules !== undefined && !Array.isArray(rules)) {
    scope.fail('InvalidSpec', 'the rules of traffic-split must be a list');
  } else if (filter || asArray(rules).some((rule) => !asObject(rule).match)) {
    scope.warn('traffic-split overrides the weights of the backends; give each of its rules a match, and no filter');
  }
}
