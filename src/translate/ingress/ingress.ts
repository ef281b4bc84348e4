import { type IngressPath, type IngressSpec, ingressSpec } from '../../api/ingress.ts';
import { unique } from '../../lib/json.ts';
import { labelledId, routeName } from '../../model/names.ts';
import { LAST_RESORT } from '../../model/rank.ts';
import { emitHttpRoute, type HttpRoute } from '../shared/http-route.ts';
import { plainHost } from '../shared/match.ts';
import type { Scope } from '../shared/scope.ts';
import { pathMatch, wildcardPattern, withHost } from './path-match.ts';
import { type Common, readAnnotations, routeBody, UNANNOTATED } from './route-body.ts';
import { translateIngressTls } from './tls.ts';

/** cert-manager can add its solver to the application's own Ingress, whose redirect and auth would fail the challenge. */
function isAcmeSolver({ path, backend }: IngressPath): boolean {
  return (
    /^\/\.well-known\/acme-challenge\/[\w-]+$/.test(path ?? '') &&
    /^cm-acme-http-solver-/.test(backend.service?.name ?? '')
  );
}

function identify(scope: Scope, rule: string, part: string): Pick<HttpRoute, 'id' | 'name'> {
  const { namespace, name } = scope.metadata;
  return { id: labelledId(scope.options, 'ing', namespace, name, part), name: routeName(namespace, name, rule) };
}

function translatePaths(root: Scope, annotated: Scope, common: Common, rules: IngressSpec['rules'] = []): void {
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
      const found = pathMatch(scope.at('path'), solver ? { ...path, pathType: 'Exact' } : path, common.useRegex);
      emitHttpRoute(scope, {
        ...identify(scope, `${ruleIndex}-${pathIndex}`, part),
        rule: `path ${host}${path.path ?? ''}`,
        priority: 0,
        ...found,
        match: found && withHost(found.match, host),
        body: routeBody(scope.at('backend'), path.backend, solver ? UNANNOTATED : common),
      });
    }
  }
}

/**
 * An Ingress's own hosts go to its default backend, and all others to the oldest Ingress's. These routes name hosts in
 * a condition and have the lowest priority, so that every rule of every resource comes before them.
 */
function translateDefaultBackend(scope: Scope, common: Common, { defaultBackend, rules = [] }: IngressSpec): void {
  if (!defaultBackend) return;
  const route = { rule: 'defaultBackend', priority: LAST_RESORT * 2, body: routeBody(scope, defaultBackend, common) };
  const hosts = unique(rules.flatMap((rule) => plainHost(rule.host ?? '') || []));
  const wildcards = hosts.filter((host) => host.startsWith('*.'));
  const names = hosts.filter((host) => !host.startsWith('*.'));
  const emitFor = (what: string, condition: unknown[], bias: number): void => {
    const match = { uris: ['/*'], vars: [condition] };
    emitHttpRoute(scope, { ...identify(scope, what, what), ...route, match, bias, mayLose: true });
  };
  if (names.length > 0) emitFor('default-hosts', ['host', 'in', names], 0.5);
  if (wildcards.length > 0) emitFor('default-wildcards', ['host', '~~', wildcardPattern(wildcards)], 0);

  const everything = identify(scope, 'default', 'default');
  if (!scope.lookup.standing(everything.id)?.lostTo) {
    scope.warn('answers every request, for any host, that no rule matches');
  }
  emitHttpRoute(scope, { ...everything, ...route, match: { uris: ['/*'] }, mayLose: hosts.length > 0 });
}

export function translateIngress(root: Scope, input: unknown): void {
  const spec = root.unitAt('spec').parse(ingressSpec, input ?? {});
  if (!spec) {
    root.result.unreadable = true;
    return;
  }
  const annotated = root.unitAt();
  const common = readAnnotations(annotated);
  translatePaths(root, annotated, common, spec.rules);
  translateDefaultBackend(annotated.unitAt('spec', 'defaultBackend'), common, spec);
  translateIngressTls(root.at('spec', 'tls'), spec.tls);
}
