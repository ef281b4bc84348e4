import type { Blueprint } from './blueprint.ts';
import { metadataOf, type OwnedObject, selectorOf } from './metadata.ts';

export interface ServicePort {
  name: string;
  protocol: 'TCP' | 'UDP';
  port: number;
  targetPort?: number;
}

/** Listeners that differ only in their host name share a port. */
export function portsOf({ listeners }: Blueprint): ServicePort[] {
  const ports = listeners.map(({ type, port, innerPort }): [string, ServicePort] => {
    const name = `${type}-${port}`;
    return [name, { name, protocol: type === 'udp' ? 'UDP' : 'TCP', port, targetPort: innerPort }];
  });
  return [...new Map(ports).values()];
}

/** It has the listeners' ports alone: the operator reaches the Admin API at each pod's own address. */
export function serviceOf(blueprint: Blueprint): OwnedObject {
  const { annotations, type, externalTrafficPolicy, ipFamilyPolicy, ...balancer } = blueprint.parameters.service;
  return {
    kind: 'Service',
    metadata: metadataOf(blueprint, { ...annotations, ...blueprint.annotations }),
    spec: {
      type,
      selector: selectorOf(blueprint),
      ports: portsOf(blueprint),
      ipFamilyPolicy,
      // Kubernetes refuses these on other types, and a Gateway may choose another type than its class.
      ...(type !== 'ClusterIP' && { externalTrafficPolicy }),
      ...(type === 'LoadBalancer' && { ...balancer, loadBalancerIP: blueprint.addresses.find(Boolean) }),
    },
  };
}
