import type { Body } from '../../apisix/objects.ts';
import type { Match } from './match.ts';
import { conditionsOf } from './precedence.ts';
import type { Scope } from './scope.ts';

/** The one model that ApisixRoute rules and Ingress paths are both lowered to. */
export interface HttpRoute {
  id: string;
  name: string;
  /** The rule within its resource, as a message names it. */
  rule: string;
  /** Absent if a failed rule's match cannot be read, so that it can have no guard. */
  match?: Match;
  priority: number;
  /** Adds to the specificity of its conditions. */
  bias?: number;
  tiebreak?: string;
  /** Giving way to an equal rule is worth a warning, but is no fault. */
  mayLose?: boolean;
  /** Everything but the match. */
  body: Body;
}

export function emitHttpRoute(scope: Scope, route: HttpRoute): void {
  const { id, name, match, body } = route;
  if (!match || !scope.spendPairs((match.hosts?.length ?? 1) * match.uris.length)) {
    scope.emit({ type: 'routes', id, body: { name, ...body } });
    return;
  }

  const { specificity, conditions } = conditionsOf(match);
  scope.result.routeClaims.push({
    id,
    label: `${route.rule} of ${scope.kind} ${scope.metadata.namespace}/${scope.metadata.name}`,
    hosts: match.hosts,
    uris: match.uris,
    priority: route.priority,
    specificity: specificity + (route.bias ?? 0),
    conditions,
    tiebreak: route.tiebreak,
  });
  const { priority = route.priority, lostTo, outright } = scope.lookup.standing(id) ?? {};
  if (lostTo) {
    const message = `the earlier ${lostTo} has the same match and takes ${outright ? 'all' : 'some'} of these requests`;
    const reason = outright && !route.mayLose ? 'Conflict' : 'Warning';
    scope.report(reason, `${message}; change a match or a priority, or remove one`);
  }
  scope.emit({ type: 'routes', id, body: { name, ...match, priority, ...body } });
}
