import {
  attachmentSpec,
  GATEWAY_GROUP,
  parentKey,
  parentRefsOf,
  type RouteKind,
  usesDefaultGateways,
} from '../../api/gateway-api/common.ts';
import { isDefaultGateway } from '../../api/gateway-api/gateway.ts';
import { keyOf, keyOfObject, nameOfKey, type ParentRef, type Resource, splitKey } from '../../api/objects.ts';
import { describeProblem, type Problem } from '../../api/problem.ts';
import { unique } from '../../lib/json.ts';
import { coversHost, type Listener, widerHosts } from '../../model/listener.ts';
import type { ParentVerdict } from '../../model/verdict.ts';
import type { Scope } from '../shared/scope.ts';
import { kindsOf } from './listener-checks.ts';
import { type Entry, type ListenerTable, listenerTable } from './listeners.ts';
import { admits } from './namespaces.ts';
import { gatewaysOf, servedGatewayAt } from './ownership.ts';
import { cannotCheckClients } from './tls/clients.ts';

/** One listener that a route serves on. */
export interface Attachment {
  gateway: Resource;
  listener: Listener;
  /** Never empty. Absent for every host. */
  hostnames?: string[];
}

type Refusal = Omit<Problem, 'path'>;

/** The names that both stand for. Undefined is every name. */
function intersect({ hostname }: Listener, hostnames: string[]): string[] | undefined {
  if (hostnames.length === 0) return hostname === undefined ? undefined : [hostname];
  return unique(
    hostnames.flatMap((one) => (coversHost(hostname, one) ? one : coversHost(one, hostname) ? (hostname ?? []) : [])),
  );
}

/** A request belongs to the narrowest listener of its port, whatever routes that one has. */
function isOwnedBy(listener: Listener, hostname: string, table: ListenerTable): boolean {
  const port = table.onPort(listener);
  return [hostname, ...widerHosts(hostname)].find((one) => port.has(one)) === listener.hostname;
}

/** The listeners of one parent that take the route, or why none does. */
function select(
  { kind, metadata, lookup }: Scope,
  { sectionName, port }: ParentRef,
  parent: string,
  entries: Entry[] | undefined,
  hostnames: string[],
): Listener[] | Refusal {
  const name = nameOfKey(parent);
  if (!entries) return { reason: 'NoMatchingParent', message: `${name} is not accepted; see its status` };
  const named = entries.filter(
    ({ spec }) => (sectionName ?? spec.name) === spec.name && (port ?? spec.port) === spec.port,
  );
  if (named.length === 0) {
    const wanted = [sectionName && ` named ${sectionName}`, port && ` on port ${port}`].filter(Boolean).join('');
    return { reason: 'NoMatchingParent', message: `${name} has no listener${wanted}; correct the reference` };
  }
  const ofKind = named.filter(({ spec }) => kindsOf(spec).kinds.includes(kind as RouteKind));
  const allowing = ofKind.filter(({ spec }) => {
    const { from = 'Same', selector } = spec.allowedRoutes?.namespaces ?? {};
    return admits({ from, selector }, splitKey(parent)[1], metadata.namespace, lookup);
  });
  if (allowing.length === 0) {
    const what = ofKind.length > 0 ? `routes from the namespace ${metadata.namespace}` : `the kind ${kind}`;
    const message = `no chosen listener of ${name} takes ${what}; see its protocol and allowedRoutes`;
    const selects = ofKind.some(({ spec }) => spec.allowedRoutes?.namespaces?.from === 'Selector');
    const isUnknown = selects && !lookup.get('Namespace', '', metadata.namespace);
    return {
      reason: 'NotAllowedByListeners',
      message,
      missing: isUnknown ? keyOf('Namespace', '', metadata.namespace) : undefined,
    };
  }
  const accepted = allowing.flatMap(({ listener }) => listener ?? []);
  if (accepted.length === 0)
    return { reason: 'NoMatchingParent', message: `no chosen listener of ${name} is accepted; see its status` };
  const matching = accepted.filter((listener) => intersect(listener, hostnames)?.length !== 0);
  if (matching.length > 0) return matching;
  const served = unique(accepted.map(({ hostname }) => hostname)).join(', ');
  return { reason: 'NoMatchingListenerHostname', message: `${name} serves only ${served}; correct the hostnames` };
}

/** A default Gateway counts as if the route had named it. */
function defaultRefs({ resource, lookup, options }: Scope, named: ParentRef[]): ParentRef[] {
  if (!usesDefaultGateways(resource)) return [];
  const keys = named.map((ref) => parentKey(ref, resource.metadata.namespace));
  return gatewaysOf(lookup, options)
    .filter((gateway) => isDefaultGateway(gateway) && !keys.includes(keyOfObject(gateway)))
    .map(({ kind, metadata: { namespace, name } }) => ({ group: GATEWAY_GROUP, kind, namespace, name }));
}

/**
 * Notes what each parent in this data plane says to a route, and gives the listeners that it serves on, each once.
 * With none, the caller still reads the rules, whose references are reported either way.
 */
export function attachRoute(root: Scope): Attachment[] {
  const { resource, lookup, options, result } = root;
  const spec = root.unitAt('spec').parse(attachmentSpec, resource.spec ?? {});
  const [fault] = spec ? [] : result.problems.slice(-1);
  const hostnames = spec?.hostnames ?? [];
  const named = parentRefsOf(resource);
  const parents: ParentVerdict[] = [];
  const attachments = new Map<string, Attachment>();
  for (const [index, ref] of [...named, ...defaultRefs(root, named)].entries()) {
    const parent = parentKey(ref, resource.metadata.namespace);
    const gateway = servedGatewayAt(parent, lookup, options);
    if (!parent || !gateway) continue;
    const table = listenerTable(gateway, lookup, options);
    const found: Listener[] | Refusal = fault
      ? { reason: 'UnsupportedValue', message: describeProblem(fault) }
      : select(root, ref, parent, table.entries.get(parent), hostnames);
    if (!Array.isArray(found)) {
      // A default Gateway that does not want the route is no fault of it.
      if (index >= named.length) continue;
      if (!fault) root.unitAt('spec', 'parentRefs', index).report(found.reason, found.message, found.missing);
      parents.push({ ref, parent, listeners: [], refusal: found });
      continue;
    }
    parents.push({ ref, parent, listeners: found.map(({ name }) => name) });
    for (const listener of found) {
      const own = intersect(listener, hostnames)?.filter((hostname) => isOwnedBy(listener, hostname, table));
      if (own?.length !== 0 && !cannotCheckClients(gateway, listener))
        attachments.set(listener.id, { gateway, listener, hostnames: own });
    }
  }
  result.verdict = { parents };
  return [...attachments.values()];
}
