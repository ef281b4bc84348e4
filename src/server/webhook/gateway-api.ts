import { type Indexes, keyOf, keyOfObject, type Objects, type Resource } from '../../api/objects.ts';
import { describeProblem, isUnavailable } from '../../api/problem.ts';
import { indexKey, indexKeysOf } from '../../engine/store.ts';
import { attach, rowOf, translate } from '../../kinds.ts';
import { unique } from '../../lib/json.ts';
import { gatewayOptions } from '../../operator/gateway-planes.ts';
import type { Operator } from '../../operator/operator.ts';
import { proxyNamedBy, proxyOptions } from '../../operator/proxy-planes.ts';
import type { Lookup, Options } from '../../translate/shared/lookup.ts';
import { authorsView } from './authors-view.ts';

/** The cluster once the resource has been let in. */
function viewWith(resource: Resource, view: Lookup): Lookup {
  const [key, entries] = [keyOfObject(resource), indexKeysOf(resource)];
  return {
    ...view,
    get: (kind, namespace, name) =>
      keyOf(kind, namespace, name) === key ? (resource as Objects[typeof kind]) : view.get(kind, namespace, name),
    list: <K extends keyof Indexes>(kind: K, index: Indexes[K], value: string) => {
      const others = view.list(kind, index, value).filter((object) => keyOfObject(object) !== key);
      return entries.includes(indexKey(kind, index, value)) ? [...others, resource as Objects[K]] : others;
    },
  };
}

function planesFor(resource: Resource, { settings, planes }: Operator): Options[] {
  // A new Gateway has no plane yet, and a policy is the same in all.
  const proxy = proxyNamedBy(resource);
  if (proxy) return [proxyOptions(proxy, settings)];
  if (resource.kind === 'Gateway') return [gatewayOptions(keyOfObject(resource), settings)];
  if (rowOf(resource.kind)?.serve?.foundBy === 'lookup') return [settings];
  return [...planes.values()].map((plane) => plane.settings);
}

/** Other controllers may serve the same resource, and the API has status for its faults, so none is ever refused. */
export function gatewayApiWarnings(resource: Resource, operator: Operator): string[] {
  if (operator.unreadiness() || !operator.source.sees(keyOfObject(resource))) return [];
  const view = viewWith(resource, authorsView(operator.store, resource.metadata.namespace));
  const problems = planesFor(resource, operator)
    .filter((plane) => attach(resource, view, plane))
    .flatMap((plane) => translate(resource, view, plane).problems);
  return unique(problems.filter((problem) => !isUnavailable(problem)).map(describeProblem));
}
