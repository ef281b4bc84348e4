import type { Reason } from '../../api/problem.ts';
import { grantCure, isGranted } from './references.ts';
import type { Scope } from './scope.ts';

// In restricted mode, an address must not be a way around a ReferenceGrant.

export interface Objection {
  reason: Reason;
  message: string;
}

interface ServiceName {
  namespace: string;
  name: string;
}

const DNS_NAME = /^([a-z0-9_-]+\.)+[a-z][a-z0-9-]*$/;
const NOT_A_SERVICE = /(^|\.)localhost(\.localdomain)?$|^[0-9a-f]*-[0-9a-f-]+\.[a-z0-9-]+\.pod(\.|$)/;
const CURE = 'give a public DNS name, or a Service as NAME.NAMESPACE.svc';

/** The Services that the cluster's DNS may take a name for. The gateway completes short names by its search list. */
function servicesBehind({ lookup, options }: Scope, host: string): ServiceName[] {
  const labels = host.split('.');
  const before = (end: number): ServiceName => ({ name: labels[end - 2] ?? '', namespace: labels[end - 1] ?? '' });
  const spelt = labels.flatMap((label, index) => (label === 'svc' && index >= 2 ? before(index) : []));
  // These look like public names, and are so unless the Service exists: [POD.]NAME.NAMESPACE, and POD.NAME.
  const short = labels.length <= 3 ? [before(labels.length)] : [];
  if (labels.length === 2) short.push({ name: labels[1] ?? '', namespace: options.namespace });
  return [...spelt, ...short.filter(({ namespace, name }) => lookup.get('Service', namespace, name))];
}

/** Why the gateway may not connect to a host on behalf of this resource. `anyKind` is as for `isGranted`. */
export function hostRefusal(scope: Scope, given: string | undefined, anyKind = false): Objection | undefined {
  if (!scope.options.restricted || given === undefined) return undefined;
  const host = given.toLowerCase().replace(/\.$/, '');
  if (!DNS_NAME.test(host) || NOT_A_SERVICE.test(host)) {
    const message = `restricted mode cannot tell whose an IP address, a Pod or a local name is; ${CURE}`;
    return { reason: 'NotPermitted', message };
  }
  const barred = servicesBehind(scope, host).find(
    ({ namespace, name }) => !isGranted(scope, 'Service', namespace, name, anyKind),
  );
  return barred && { reason: 'RefNotPermitted', message: grantCure(scope, 'Service', barred.namespace, barred.name) };
}

/** The same for a URL or `host:port`. Whatever is odd about one stays in the host, and so has it refused. */
export function addressRefusal(scope: Scope, address: string): Objection | undefined {
  const [authority = ''] = address.replace(/^([a-z][a-z0-9+.-]*:)?\/\//i, '').split(/[/?]/);
  return hostRefusal(scope, authority.replace(/:\d+$/, ''));
}
