import type { Resource } from '../../api/objects.ts';
import { httpRoutePolicySpec } from '../../api/v1alpha1/policies.ts';
import { asObject } from '../../lib/json.ts';
import type { Match } from '../../model/match.ts';
import type { RouteRequest } from '../shared/http-route.ts';
import type { Scope } from '../shared/scope.ts';
import { readExpressions } from './expressions.ts';
import { borrow } from './plugins.ts';
import { findTarget, policiesOn, ruleNames } from './targets.ts';

/** What the HTTPRoutePolicies of one rule come to. */
export interface RoutePolicy {
  priority?: number;
  expressions?: unknown[][];
}

const { shape } = httpRoutePolicySpec;
const priorityOf = ({ spec }: Resource): number | undefined => shape.priority.safeParse(asObject(spec).priority).data;

function readVars(scope: Scope, input: unknown): unknown[][] | undefined {
  const spec = scope.parse(httpRoutePolicySpec, input);
  return spec && readExpressions(scope.at('vars'), spec.vars ?? []);
}

const policiesOfRule = (scope: Scope, route: Resource, rule: string): Resource[] =>
  policiesOn('HTTPRoutePolicy', route, (section) => !section || section === rule, scope);

/**
 * For a rule of the route being translated. The conditions of all policies hold, as each may keep somebody out, and
 * for the same reason one that is not valid closes the rule. The oldest that gives a priority decides it.
 */
export function routePolicyOf(scope: Scope, rule = ''): RoutePolicy {
  if (scope.kind !== 'HTTPRoute' && scope.kind !== 'Ingress') return {};
  const policies = policiesOfRule(scope, scope.resource, rule);
  const expressions = policies.flatMap((policy) => {
    const read = borrow(scope, policy, readVars);
    if ('value' in read) return read.value;
    const { targetRefs, priority, ...mayNarrow } = asObject(policy.spec);
    if (Object.keys(mayNarrow).length > 0) scope.forbid('ReferenceNotFound', read.fault.message);
    else scope.warn(read.fault.message);
    return [];
  });
  if (expressions.length > 0) scope.spend(JSON.stringify(expressions).length);
  return {
    priority: policies.map(priorityOf).find((priority) => priority !== undefined),
    expressions: expressions.length > 0 ? expressions : undefined,
  };
}

export const narrowed = (match: Match, { expressions }: RoutePolicy): Match =>
  expressions ? { ...match, expressions } : match;

/** For a path of an Ingress, whose merits are those of `meritsOf`. */
export function withRoutePolicy<T extends Pick<RouteRequest, 'match' | 'merits'>>(route: T, policy: RoutePolicy): T {
  const [priority, tail = 0, conditions = 0, ...rest] = route.merits;
  const count = Number(conditions) + (policy.expressions?.length ?? 0);
  return {
    ...route,
    match: narrowed(route.match, policy),
    merits: [policy.priority ?? priority, tail, count, ...rest],
  };
}

/** A policy makes no object of its own, as its targets read it. So this only finds its problems. */
export function translateHttpRoutePolicy(root: Scope, policy: Resource): void {
  const scope = root.at('spec');
  readVars(scope, policy.spec ?? {});
  const own = priorityOf(policy);
  for (const [index, ref] of (shape.targetRefs.safeParse(asObject(policy.spec).targetRefs).data ?? []).entries()) {
    const at = scope.at('targetRefs', index);
    const route = findTarget(at, ref, ['HTTPRoute', 'Ingress'], ruleNames);
    if (!route || own === undefined) continue;
    const winner = (ref.sectionName ? [ref.sectionName] : ['', ...ruleNames(route)])
      .map((rule) => policiesOfRule(scope, route, rule).find((one) => priorityOf(one) !== undefined))
      .find((one) => one && priorityOf(one) !== own);
    if (!winner) continue;
    const cure = 'only the vars of this one hold; remove one priority';
    at.report('Conflict', `has its priority from the older HTTPRoutePolicy ${winner.metadata.name}, so ${cure}`);
  }
}
