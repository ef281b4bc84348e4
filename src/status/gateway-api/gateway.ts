import type { Condition, Resource, Status } from '../../api/objects.ts';
import type { Outcome } from '../../model/outcome.ts';
import { summarise } from '../readiness.ts';
import { conditionOf, isWarning, raised, stamp, unless, withWarnings } from './conditions.ts';
import type { Finding } from './finding.ts';
import { listenerStatuses, programmed, UNEXPOSED } from './listeners.ts';
import { type Context, ownConditions, ruleOf } from './rule.ts';

const MOST_ADDRESSES = 16;
const INSECURE = 'Clients that have no valid certificate are let in.';

/** Some reasons why a Gateway has no pods are faults of its spec. */
const specFault = ({ unserved }: Finding): Outcome | undefined =>
  unserved?.reason === 'InvalidParameters' || unserved?.reason === 'UnsupportedAddress' ? unserved : undefined;

function accepted(kind: string, refusal: Outcome | undefined, { verdict, problems }: Finding): Condition {
  const faults = (verdict?.listeners ?? []).flatMap(({ name, fault }) => (fault ? `${name} (${fault.message})` : []));
  const warnings = problems.filter(isWarning);
  if (refusal || faults.length === 0)
    return unless('Accepted', refusal, withWarnings(`The ${kind} is accepted.`, warnings));
  return raised(
    'Accepted',
    'ListenersNotValid',
    withWarnings(`All listeners serve but ${summarise(faults)}.`, warnings),
  );
}

/** Why the pods do not hold it, or undefined if they do or have yet to say. */
function hindranceOf({ unserved, refused = [] }: Finding, refusal: Outcome | undefined): Outcome | undefined {
  if (refusal) return { reason: 'Invalid', message: refusal.message };
  if (unserved || refused.length === 0) return unserved;
  return { reason: 'Invalid', message: summarise(refused.map(({ message }) => message)) };
}

const unexposed = ({ verdict }: Finding): Outcome | undefined =>
  verdict?.listeners?.some((listener) => listener.unexposed) ? UNEXPOSED : undefined;

/** A new generation is not spoken of until it is known whether the pods hold it. Counts never wait. */
function mustWait({ status, metadata }: Resource, { pending }: Finding, hindrance: Outcome | undefined): boolean {
  const said = conditionOf(status?.conditions, 'Programmed');
  return Boolean(pending) && !hindrance && (!said || said.observedGeneration !== metadata.generation);
}

function abandoned(resource: Resource, { isAbandoned, now }: Context, more: Status): Status | undefined {
  if (!isAbandoned || ownConditions(resource).length === 0) return undefined;
  const waiting = { status: 'Unknown', reason: 'Pending', message: 'Waiting for a controller.' };
  const conditions = ['Accepted', 'Programmed'].map((type) => ({ type, ...waiting }));
  return { conditions: stamp(conditions, resource.status?.conditions, resource, now), listeners: [], ...more };
}

function unresolvedOf({ verdict }: Finding): Outcome | undefined {
  const messages = (verdict?.listeners ?? []).flatMap(({ unresolved }) => unresolved?.message ?? []);
  const ofListeners =
    messages.length > 0 ? { reason: 'ListenersNotResolved', message: summarise(messages) } : undefined;
  return verdict?.unresolved ?? ofListeners;
}

export const GATEWAY_STATUS = ruleOf({
  said: ownConditions,
  wanted(gateway, context) {
    const [finding] = context.findings;
    if (!finding) return abandoned(gateway, context, { addresses: [], attachedListenerSets: 0 });
    const { verdict, addresses = [] } = finding;
    const refusal = verdict?.refusal ?? specFault(finding);
    const hindrance = hindranceOf(finding, refusal);
    if (mustWait(gateway, finding, hindrance)) return undefined;
    const before = gateway.status?.conditions;
    const isProgrammed = programmed(hindrance ?? unexposed(finding), finding, before);
    const conditions = [
      accepted('Gateway', refusal, finding),
      isProgrammed,
      unless('ResolvedRefs', unresolvedOf(finding), 'All references are resolved.'),
      ...(verdict?.insecureFallback
        ? [raised('InsecureFrontendValidationMode', 'ConfigurationChanged', INSECURE)]
        : []),
    ];
    // DNS controllers send clients to an address at once, so the first is shown only when something answers there.
    const isReachable = isProgrammed.status === 'True' || Boolean(gateway.status?.addresses?.length);
    return {
      addresses: (isReachable ? addresses.slice(0, MOST_ADDRESSES) : []).map(({ ip, hostname = '' }) =>
        ip ? { type: 'IPAddress', value: ip } : { type: 'Hostname', value: hostname },
      ),
      conditions: stamp(conditions, before, gateway, context.now),
      listeners: listenerStatuses(gateway, finding, hindrance, context.now),
      attachedListenerSets: refusal ? 0 : (finding.attached?.() ?? 0),
    };
  },
});

export const LISTENER_SET_STATUS = ruleOf({
  said: ownConditions,
  wanted(set, context) {
    const [finding] = context.findings;
    if (!finding) return abandoned(set, context, {});
    const ofParent = specFault(finding) && { reason: 'ParentNotAccepted', message: 'its Gateway is not accepted' };
    const refusal = finding.verdict?.refusal ?? ofParent;
    const hindrance = hindranceOf(finding, refusal);
    if (mustWait(set, finding, hindrance)) return undefined;
    const before = set.status?.conditions;
    const isProgrammed = programmed(refusal ?? hindrance ?? unexposed(finding), finding, before);
    return {
      conditions: stamp([accepted('ListenerSet', refusal, finding), isProgrammed], before, set, context.now),
      listeners: listenerStatuses(set, finding, hindrance, context.now),
    };
  },
});
