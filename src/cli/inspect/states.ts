import { keyOf, keyOfObject, type Resource } from '../../api/objects.ts';
import { describeProblem } from '../../api/problem.ts';
import { DEFAULT_CLASS_ANNOTATION } from '../../api/trim.ts';
import type { Engine } from '../../engine/engine.ts';
import { KIND_TABLE } from '../../kinds.ts';
import type { KubeClient } from '../../kube/client.ts';
import { asObject, type JsonObject, unique } from '../../lib/json.ts';
import { missingParents } from './lineage.ts';
import type { Planes } from './planes.ts';

export interface State {
  ready: boolean;
  reason: string;
  message: string;
}

const EVENTS = { group: '', version: 'v1', kind: 'Event', plural: 'events', namespaced: true };
// What only the operator can know, since it takes the gateway's answer.
const GATEWAY_REASONS = ['GatewayRejected', 'GatewayUnavailable', 'Conflict'];

/** By uid, the operator's last word on those resources whose kind has no conditions to hold it. */
export async function lastEvents(
  client: KubeClient,
  namespaces: string[],
  resources: Resource[],
): Promise<Map<unknown, State>> {
  const kinds = unique(resources.map(({ kind }) => kind)).filter((kind) => !KIND_TABLE[kind].serve?.status?.ready);
  const lists = kinds.flatMap((kind) => {
    const fieldSelector = `involvedObject.kind=${kind},source=apisix-operator,reason!=SpecWarning,reason!=DriftRepaired`;
    return (namespaces.length > 0 ? namespaces : [undefined]).map((namespace) =>
      client.list<JsonObject>(EVENTS, { namespace, fieldSelector }),
    );
  });
  // Timestamps are whole seconds, so the order of writing settles a tie.
  const version = ({ metadata }: JsonObject): number => Number(asObject(metadata).resourceVersion);
  const events = (await Promise.all(lists))
    .flat()
    .sort((a, b) => String(a.lastTimestamp).localeCompare(String(b.lastTimestamp)) || version(a) - version(b));
  return new Map(
    events.map(({ involvedObject, type, reason, message }) => [
      asObject(involvedObject).uid,
      { ready: type === 'Normal', reason: String(reason), message: String(message) },
    ]),
  );
}

function unclaimed(resource: Resource, { options }: Engine): State {
  const { serve } = KIND_TABLE[resource.kind];
  const name = serve?.classOf?.(resource, options);
  const message =
    name === undefined && serve?.shared
      ? `it names no class, and none is the default; set ingressClassName: ${options.ingressClass}`
      : name === undefined || name === options.ingressClass
        ? 'its namespace does not match --namespace-selector'
        : `nothing serves its class ${name}; set ingressClassName: ${options.ingressClass}`;
  return { ready: false, reason: 'Unclaimed', message };
}

function isAnothers(resource: Resource, { options, store }: Engine): boolean {
  const { serve } = KIND_TABLE[resource.kind];
  const name = serve?.classOf?.(resource, options);
  if (!serve?.shared || name === options.ingressClass) return false;
  if (resource.status?.loadBalancer?.ingress?.length) return true;
  if (name !== undefined) return store.peek(keyOf('IngressClass', '', name)) !== undefined;
  return [...store.all()].some(
    ({ kind, metadata }) =>
      kind === 'IngressClass' &&
      metadata.name !== options.ingressClass &&
      metadata.annotations?.[DEFAULT_CLASS_ANNOTATION] === 'true',
  );
}

/** A resource of Gateway API that no plane has is another controller's, unless its parent does not exist. */
function orphaned(resource: Resource, { store }: Engine): State | undefined {
  const [problem] = missingParents(resource, (key) => store.peek(key) !== undefined);
  return problem && { ready: false, reason: 'Unclaimed', message: describeProblem(problem) };
}

/** Undefined for a resource of another controller's. */
export function stateOf(resource: Resource, planes: Planes, lastEvent: State | undefined): State | undefined {
  const [engine = planes.flags] = planes.of(keyOfObject(resource));
  const report = engine.reports.get(keyOfObject(resource));
  const { installation, controllerName } = engine.options;
  const { gatewayApi, classless } = KIND_TABLE[resource.kind].serve ?? {};
  if (!report && (gatewayApi || classless)) return orphaned(resource, engine);
  const faults = report?.problems.filter(({ reason }) => reason !== 'Warning') ?? [];
  const found = faults[0] && {
    ready: false,
    reason: faults[0].reason,
    message: faults.map(describeProblem).join(' | '),
  };
  const readyOf = KIND_TABLE[resource.kind].serve?.status?.ready;
  const {
    current,
    status,
    reason = '',
    message = '',
  } = readyOf?.(resource, installation, controllerName) ?? readyOf?.(resource) ?? {};
  if (current) return { ready: status === 'True', reason, message };
  if (!report) return isAnothers(resource, engine) ? undefined : unclaimed(resource, engine);
  if (!readyOf) {
    if (lastEvent && GATEWAY_REASONS.includes(lastEvent.reason)) return found ?? lastEvent;
    return found ?? { ready: true, reason: 'Accepted', message: '' };
  }
  const pending = 'the operator has not reported on this generation; check that it runs';
  return { ready: false, reason: 'Pending', message: found ? `${pending} | ${found.message}` : pending };
}
