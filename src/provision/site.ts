import type { Address } from '../api/objects.ts';
import type { KubeObject } from '../kube/types.ts';
import type { Outcome } from '../model/outcome.ts';
import { addressesOf, addressOutcome } from './addresses.ts';
import { belongsTo, type OwnedKind } from './metadata.ts';
import type { Plan } from './plan.ts';
import { adminUrlOf, capacityOf, isPodOf, isReady, obstacleOf } from './pods.ts';

/** What runs for a Gateway now. */
export interface Site {
  /** The URL of each pod's Admin API, and the bytes that it has room for. */
  pods: Map<string, number | undefined>;
  addresses: Address[];
  /** Undefined if a pod is ready and the Service has the address that was asked for. */
  outcome?: Outcome;
}

export function ownObject({ name, gateway }: Plan, objects: KubeObject[], kind: OwnedKind): KubeObject | undefined {
  return objects.find((one) => one.kind === kind && one.metadata.name === name && belongsTo(one, gateway.uid));
}

/** `objects` are those with the Gateway's label, in its namespace. */
export function siteOf(plan: Plan, objects: KubeObject[]): Site {
  const pods = objects.filter((one) => one.kind === 'Pod' && isPodOf(one, plan.name));
  const addresses = addressesOf(ownObject(plan, objects, 'Service'));
  const site: Site = { pods: new Map(), addresses };
  for (const pod of pods) {
    const url = adminUrlOf(pod);
    if (url) site.pods.set(url, capacityOf(pod));
  }
  if (plan.is !== 'wanted') return { ...site, outcome: plan.is === 'frozen' ? plan.why : undefined };
  const outcome = addressOutcome(plan.blueprint, addresses);
  if (outcome || pods.some(isReady)) return { ...site, outcome };
  const obstacle = obstacleOf(ownObject(plan, objects, 'Deployment'), pods);
  const message = `Deployment ${plan.name} has no ready pod${obstacle ? `: ${obstacle}` : ''}`;
  return { ...site, outcome: { reason: 'Pending', message } };
}
