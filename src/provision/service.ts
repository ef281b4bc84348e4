import { asArray, asObject } from '../lib/json.ts';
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

/** The inner ports to which a Service would lead clients whom it does not lead there today. */
export function newlyExposed(blueprint: Blueprint, service: unknown): number[] {
  const present = asArray(asObject(asObject(service).spec).ports).map(asObject);
  return portsOf(blueprint)
    .filter(({ port, targetPort }) => !present.some((one) => one.port === port && one.targetPort === targetPort))
    .flatMap(({ targetPort }) => targetPort ?? []);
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
