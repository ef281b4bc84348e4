import { GATEWAY_GROUP } from '../../api/gateway-api/common.ts';
import type { Condition, ListenerStatus, Resource } from '../../api/objects.ts';
import type { Outcome } from '../../model/outcome.ts';
import type { ListenerVerdict } from '../../model/verdict.ts';
import { conditionOf, raised, stamp, unless } from './conditions.ts';
import type { Finding } from './finding.ts';

export const PROGRAMMED = 'The pods hold this generation.';
export const UNEXPOSED: Outcome = { reason: 'Pending', message: 'the Service does not have every port yet' };
const CONFLICTS = ['HostnameConflict', 'ProtocolConflict'];
const OVERLAP =
  'Another listener of this port covers some of its hostnames, so clients may be told to reconnect (421).';

/** While the pods have yet to answer, only a cause that is known without them replaces what was said. */
export function programmed(cause: Outcome | undefined, { pending }: Finding, before?: Condition[]): Condition {
  return (!cause && pending && conditionOf(before, 'Programmed')) || unless('Programmed', cause, PROGRAMMED);
}

function conditionsOf({ refusal, unresolved, overlaps }: ListenerVerdict, isProgrammed: Condition): Condition[] {
  return [
    unless('Accepted', refusal, 'The listener is accepted.'),
    isProgrammed,
    unless('ResolvedRefs', unresolved, 'All references are resolved.'),
    refusal && CONFLICTS.includes(refusal.reason)
      ? raised('Conflicted', refusal.reason, refusal.message)
      : { type: 'Conflicted', status: 'False', reason: 'NoConflicts', message: 'No other listener is in its way.' },
    ...(overlaps ? [raised('OverlappingTLSConfig', 'OverlappingHostnames', OVERLAP)] : []),
  ];
}

/** `hindrance` is why no listener of the resource is programmed. */
export function listenerStatuses(
  resource: Resource,
  finding: Finding,
  hindrance: Outcome | undefined,
  now: Date,
): ListenerStatus[] {
  const shared = hindrance && { ...hindrance, reason: hindrance.reason === 'Invalid' ? 'Invalid' : 'Pending' };
  return (finding.verdict?.listeners ?? []).map((verdict) => {
    const { name, supportedKinds, fault, unexposed } = verdict;
    const before = resource.status?.listeners?.find((listener) => listener.name === name)?.conditions;
    const cause = fault ?? shared ?? (unexposed ? UNEXPOSED : undefined);
    return {
      name,
      supportedKinds: supportedKinds.map((kind) => ({ group: GATEWAY_GROUP, kind })),
      attachedRoutes: finding.attached?.(name) ?? 0,
      conditions: stamp(conditionsOf(verdict, programmed(cause, finding, before)), before, resource, now),
    };
  });
}
