import { ageOf } from '../../api/contest.ts';
import { nameOfKey, type Resource } from '../../api/objects.ts';
import { isUnavailable, type Problem } from '../../api/problem.ts';
import { type Listener, widerHosts } from '../../model/listener.ts';
import { labelledId, routeName } from '../../model/names.ts';
import { LAST_RESORT, rankOf } from '../../model/rank.ts';
import type { ListenerVerdict } from '../../model/verdict.ts';
import type { Scope } from '../shared/scope.ts';
import { kindsOf } from './listener-checks.ts';
import { listenerConditions } from './listener-match.ts';
import type { Entry, ListenerTable } from './listeners.ts';
import { selectorFault } from './namespaces.ts';
import { emitListenerTls } from './tls/listener.ts';
import { isFault, outcomeOf, problemsOf } from './verdicts.ts';

const REFERENCE_REASONS = [
  'InvalidCertificateRef',
  'RefNotPermitted',
  'InvalidCACertificateRef',
  'InvalidCACertificateKind',
];

function hasWiderSibling(listener: Listener, table: ListenerTable): boolean {
  const port = table.onPort(listener);
  return widerHosts(listener.hostname).some((hostname) => port.has(hostname));
}

function overlaps(listener: Listener, table: ListenerTable): boolean {
  return listener.type === 'https' && (hasWiderSibling(listener, table) || table.hasNarrowerSibling(listener));
}

/** APISIX would pass a request that no route of its host takes to the routes of a wider host, another listener's. */
function isolate(scope: Scope, listener: Listener, table: ListenerTable): void {
  const { type, hostname, name, id } = listener;
  if ((type !== 'http' && type !== 'https') || !hostname || !hasWiderSibling(listener, table)) return;
  const { created, source } = ageOf(scope.resource);
  scope.emit({
    kind: 'httpRoute',
    id: labelledId(scope.options, 'gw', id, '404'),
    name: routeName(scope.metadata.namespace, scope.metadata.name, name),
    rule: `listener ${name} of ${nameOfKey(source)}`,
    match: { path: { type: 'prefix', value: '' }, hosts: [hostname], conditions: listenerConditions(listener) },
    rank: rankOf([LAST_RESORT], created, source, 0),
    answer: { status: 404 },
  });
}

/** Emits what one listener needs of the gateway itself, and says how it fares. */
export function translateListener(
  scope: Scope,
  gateway: Resource,
  entry: Entry,
  table: ListenerTable,
): ListenerVerdict {
  const { spec, listener } = entry;
  const { kinds, problem: wrongKind } = kindsOf(spec);
  const tell = (problem: Problem | undefined): Problem | undefined =>
    problem && problemsOf(scope.result, () => scope.unitAt(...problem.path).report(problem.reason, problem.message))[0];
  const [refusal, kindProblem] = [tell(entry.refusal), tell(wrongKind)];
  const deadSelector = selectorFault(spec.allowedRoutes?.namespaces);
  if (deadSelector) scope.at('allowedRoutes', 'namespaces').warn(deadSelector);
  for (const option of Object.keys(spec.tls?.options ?? {}))
    scope.at('tls', 'options', option).warn('is not a known option, and has no effect; remove it');

  // On somebody's own APISIX that would shadow the routes of others.
  if (listener?.innerPort) isolate(scope, listener, table);
  const faults = problemsOf(scope.result, () => {
    if (listener) emitListenerTls(scope.unitAt(), gateway, listener, table.accepted, spec);
  }).filter(isFault);
  const unresolved =
    faults.find(({ reason }) => REFERENCE_REASONS.includes(reason)) ?? faults.find(isUnavailable) ?? kindProblem;
  const refused = refusal ?? faults.find(({ reason }) => reason === 'NoValidCACertificate');
  return {
    name: spec.name,
    supportedKinds: kinds,
    refusal: outcomeOf(refused),
    unresolved: outcomeOf(unresolved),
    fault: refusal ? outcomeOf(refusal) : outcomeOf(faults[0] ?? (kinds.length ? undefined : kindProblem), 'Invalid'),
    overlaps: listener && overlaps(listener, table),
    unexposed: listener?.innerPort !== undefined && !entry.exposed,
  };
}
