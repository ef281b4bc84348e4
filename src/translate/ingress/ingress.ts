import { type IngressPath, type IngressSpec, ingressSpec } from '../../api/ingress.ts';
import { unique } from '../../lib/json.ts';
import { type Condition, plainHost } from '../../model/match.ts';
import { labelledId, routeName } from '../../model/names.ts';
import { LAST_RESORT } from '../../model/rank.ts';
import { emitHttpRoute, meritsOf } from '../shared/http-route.ts';
import type { Scope } from '../shared/scope.ts';
import { narrowed, type RoutePolicy, routePolicyOf, withRoutePolicy } from '../v1alpha1/http-route-policy.ts';
import { handlingOf } from './handling.ts';
import { oneLabelOf, pathMatch } from './path-match.ts';
import { type IngressSettings, readSettings } from './settings.ts';
import { translateIngressTls } from './tls.ts';

/** cert-manager can add its solver to the application's own Ingress, whose redirect and auth would fail the challenge. */
function isAcmeSolver({ path, backend }: IngressPath): boolean {
  return (
    /^\/\.well-known\/acme-challenge\/[\w-]+$/.test(path ?? '') &&
    /^cm-acme-http-solver-/.test(backend.service?.name ?? '')
  );
}

function identify(scope: Scope, rule: string, part: string): { id: string; name: string } {
  const { namespace, name } = scope.metadata;
  return { id: labelledId(scope.options, 'ing', namespace, name, part), name: routeName(namespace, name, rule) };
}

function translatePaths(
  root: Scope,
  annotated: Scope,
  settings: IngressSettings,
  policy: RoutePolicy,
  rules: IngressSpec['rules'] = [],
): void {
  const seen = new Set<string>();
  for (const [ruleIndex, rule] of rules.entries()) {
    const host = plainHost(rule.host ?? '');
    for (const [pathIndex, path] of (rule.http?.paths ?? []).entries()) {
      const solver = isAcmeSolver(path);
      const scope = (solver ? root : annotated).unitAt('spec', 'rules', ruleIndex, 'http', 'paths', pathIndex);
      // By content and not by position, so that an earlier version stays with its own path when paths move.
      const part = `${host}${path.path ?? ''} ${path.pathType ?? 'ImplementationSpecific'}`;
      if (seen.has(part)) {
        scope.report('Conflict', 'repeats an earlier path of this Ingress; remove one');
        continue;
      }
      seen.add(part);
      const matched = pathMatch(
        scope.at('path'),
        host,
        solver ? { ...path, pathType: 'Exact' } : path,
        settings.useRegex,
      );
      emitHttpRoute(scope, {
        rule: `path ${host}${path.path ?? ''}`,
        ...identify(scope, `${ruleIndex}-${pathIndex}`, part),
        ...(solver ? matched : withRoutePolicy(matched, policy)),
        ...handlingOf(scope.at('backend'), path.backend, solver ? {} : settings),
      });
    }
  }
}

/**
 * An Ingress's own hosts go to its default backend, and all others to the oldest Ingress's. These routes name hosts in
 * a condition and have the lowest priority, so that every rule of every resource comes before them.
 */
function translateDefaultBackend(
  scope: Scope,
  settings: IngressSettings,
  policy: RoutePolicy,
  { defaultBackend, rules = [] }: IngressSpec,
): void {
  if (!defaultBackend) return;
  const everything = identify(scope, 'default', 'default').id;
  const route = { rule: 'defaultBackend', group: everything, ...handlingOf(scope, defaultBackend, settings) };
  const emit = (what: string, conditions: Condition[], bias: number, mayLose: boolean): void => {
    const match = narrowed({ path: { type: 'prefix', value: '' }, conditions }, policy);
    const merits = meritsOf(match, LAST_RESORT * 2, bias);
    emitHttpRoute(scope, { ...identify(scope, what, what), ...route, match, merits, mayLose });
  };
  const hosts = unique(rules.flatMap((rule) => plainHost(rule.host ?? '') || []));
  const wildcards = hosts.filter((host) => host.startsWith('*.'));
  const names = hosts.filter((host) => !host.startsWith('*.'));
  if (names.length > 0) emit('default-hosts', [{ subject: 'Host', test: 'In', value: names }], 0.5, true);
  if (wildcards.length > 0) emit('default-wildcards', [oneLabelOf(wildcards)], 0, true);
  if (!scope.lookup.defeat(everything)) scope.warn('answers every request, for any host, that no rule matches');
  emit('default', [], 0, hosts.length > 0);
}

export function translateIngress(root: Scope, input: unknown): void {
  const spec = root.unitAt('spec').parse(ingressSpec, input ?? {});
  if (!spec) {
    root.result.unreadable = true;
    return;
  }
  const annotated = root.unitAt();
  const paths = (spec.rules ?? []).flatMap((rule) => rule.http?.paths ?? []);
  const settings = readSettings(annotated, Boolean(spec.defaultBackend) || !paths.every(isAcmeSolver));
  const policy = routePolicyOf(annotated);
  translatePaths(root, annotated, settings, policy, spec.rules);
  translateDefaultBackend(annotated.unitAt('spec', 'defaultBackend'), settings, policy, spec);
  translateIngressTls(root.at('spec', 'tls'), spec.tls);
}
