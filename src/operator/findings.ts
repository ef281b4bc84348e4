import { gatewayKeyOfSet } from '../api/gateway-api/common.ts';
import { classOfGateway } from '../api/gateway-api/gateway.ts';
import { type Address, keyOf, type Objects, type Resource } from '../api/objects.ts';
import type { Engine, Report } from '../engine/engine.ts';
import { outcomesOf } from '../engine/outcomes.ts';
import type { Store } from '../engine/store.ts';
import { rowOf } from '../kinds.ts';
import { GATEWAY_UNAVAILABLE, type Outcome } from '../model/outcome.ts';
import type { Finding } from '../status/gateway-api/finding.ts';
import type { ObjectOutcome } from '../status/readiness.ts';
import type { Fleet } from '../sync/fleet.ts';
import { isOurClass } from '../translate/gateway-api/ownership.ts';
import { isProxyKey, proxyOfGateway } from '../translate/v1alpha1/proxy-users.ts';
import type { Source } from './source.ts';

/** A data plane that is being written to. */
export interface ReportedPlane {
  readonly engine: Engine;
  readonly fleet: Fleet;
  readonly addresses: Address[] | undefined;
  /** Why its Gateway has no ready pod or no address, if so. While `pending`, nothing is said of its resources. */
  readonly provisioning?: Outcome | 'pending';
}

/** Waited for like the key of an object. On a cold start, routes are worth more than their status. */
export const BACKLOG = 'backlog';

export const isBusy = ({ engine, fleet, provisioning }: ReportedPlane): boolean =>
  !engine.desired.complete || provisioning === 'pending' || fleet.isBacklogged;

/** Whether it is a Gateway or a ListenerSet, whose status tells of the data plane itself. */
export const isParent = (source: string): boolean => rowOf(source)?.serve?.children !== undefined;

/** What the pods have done with a resource, or what must be waited for to know. */
export function answerOf(plane: ReportedPlane, source: string): ObjectOutcome[] | { waitsFor: string } {
  if (plane.engine.isStale(source)) return { waitsFor: source };
  if (isBusy(plane)) return { waitsFor: BACKLOG };
  return outcomesOf(plane.engine, source, (key) => plane.fleet.outcome(key), !isParent(source));
}

/** `outcomes` is undefined while the pods have yet to answer. */
export function findingOf(
  plane: ReportedPlane,
  source: string,
  { verdict, problems }: Report,
  outcomes: ObjectOutcome[] | undefined,
): Finding {
  const { engine, fleet, provisioning } = plane;
  const refused = (outcomes ?? []).filter(({ reason }) => reason !== GATEWAY_UNAVAILABLE);
  const own = refused.filter((outcome) => outcome.own).length;
  const refusedWhole = own > 0 && own >= engine.desired.of(source).length;
  const finding = { owner: engine.options.owner, verdict, problems, pending: !outcomes, refused, refusedWhole };
  if (!isParent(source)) return finding;
  // No object has this key, so its outcome is that of the pods themselves.
  const pods = fleet.outcome(source);
  const unreached = typeof pods === 'object' ? { reason: 'Pending', message: pods.message } : undefined;
  return {
    ...finding,
    pending: !outcomes || pods === 'pending',
    unserved: typeof provisioning === 'object' ? provisioning : unreached,
    addresses: plane.addresses,
    attached: (listener) => (listener === undefined ? engine.tally.of(source) : engine.tally.of(source, listener)),
  };
}

export type Ownership =
  /** We may not read what would tell. */
  | { is: 'unknown' }
  | { is: 'nobody' | 'foreign' }
  /** Another installation may answer to our name too, in other namespaces. */
  | { is: 'ours'; owner: string };

/** Which controller a Gateway or ListenerSet is for, and which data plane. A GatewayProxy is nobody's in particular. */
export function ownershipOf(key: string, store: Store, source: Source, controllerName: string): Ownership {
  if (!source.sees(key)) return { is: 'unknown' };
  const parent = store.peek(key) as Resource | undefined;
  if (parent?.kind === 'ListenerSet') {
    const gateway = gatewayKeyOfSet(parent);
    return gateway ? ownershipOf(gateway, store, source, controllerName) : { is: 'foreign' };
  }
  if (isProxyKey(key)) return { is: 'ours', owner: key };
  if (!parent) return { is: 'nobody' };
  const classKey = keyOf('GatewayClass', '', classOfGateway(parent));
  if (!source.sees(classKey)) return { is: 'unknown' };
  const gatewayClass = store.peek(classKey) as Objects['GatewayClass'] | undefined;
  if (!gatewayClass) return { is: 'nobody' };
  return isOurClass(gatewayClass, { controllerName })
    ? { is: 'ours', owner: proxyOfGateway(parent) ?? key }
    : { is: 'foreign' };
}
