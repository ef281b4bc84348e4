import type { KubeClient } from '../../kube/client.ts';
import { LEASES, type Lease } from '../../kube/lease-lock.ts';
import { messageOf } from '../../lib/log.ts';
import { note } from '../output.ts';

// This clock is not the operator's.
const CLOCK_SKEW_MS = 5000;

interface Whereabouts {
  installation: string;
  electionId?: string;
  operatorNamespace?: string;
}

function isHeld({ spec }: Lease): boolean {
  const expires = Date.parse(spec?.renewTime ?? '') + (spec?.leaseDurationSeconds ?? 0) * 1000;
  return Boolean(spec?.holderIdentity) && Date.now() < expires + CLOCK_SKEW_MS;
}

/** The chart names the Lease after its release, so without the setting any likely name counts. */
function ownLeases(leases: Lease[], { electionId, installation }: Whereabouts): Lease[] {
  const named = leases.filter(({ metadata }) => metadata.name === (electionId ?? `apisix-operator-${installation}`));
  return electionId || named.length > 0 ? named : leases.filter(({ metadata }) => metadata.name.includes('apisix'));
}

/** A status outlives the operator that wrote it. This says why none is running, if its Lease shows that. */
export async function whyNoOperator(client: KubeClient, where: Whereabouts): Promise<string | undefined> {
  // The operator's own role may list only its Lease, by name.
  const fieldSelector = where.electionId ? `metadata.name=${where.electionId}` : 'metadata.namespace!=kube-node-lease';
  const selection = { namespace: where.operatorNamespace, fieldSelector };
  let leases: Lease[];
  try {
    leases = ownLeases(await client.list<Lease>(LEASES, selection), where);
  } catch (error) {
    note(`cannot tell whether the operator runs; pass --operator-namespace, or get the right: ${messageOf(error)}`);
    return undefined;
  }
  if (leases.some(isHeld)) return undefined;
  // A Lease outlives its operator, so finding none more likely means that it has another name.
  if (leases.length === 0 && !where.electionId) {
    note('cannot tell whether the operator runs, as no Lease has its name; pass its --election-id');
    return undefined;
  }
  const { namespace, name } = leases[0]?.metadata ?? {};
  const what = name ? `nobody holds the Lease ${namespace}/${name}` : 'the operator has no Lease';
  return `${what}, so this status may be stale; start the operator, or pass its --election-id`;
}
