import { isIP, SocketAddress } from 'node:net';
import type { Address } from '../api/objects.ts';
import type { KubeObject } from '../kube/types.ts';
import { asArray, asObject, asText } from '../lib/json.ts';
import type { Outcome } from '../model/outcome.ts';
import type { Blueprint } from './blueprint.ts';

/** Those of its load balancer, or if it is of another type, its cluster IP. */
export function addressesOf(service: KubeObject | undefined): Address[] {
  const { type, clusterIP } = asObject(service?.spec);
  if (type !== 'LoadBalancer') return isIP(asText(clusterIP)) ? [{ ip: asText(clusterIP) }] : [];
  return asArray(asObject(asObject(service?.status).loadBalancer).ingress)
    .map(asObject)
    .flatMap(({ ip, hostname }): Address[] =>
      ip ? [{ ip: asText(ip) }] : hostname ? [{ hostname: asText(hostname) }] : [],
    );
}

/** An IPv6 address has many spellings. */
const canonical = (address: string): string =>
  isIP(address) === 6 ? new SocketAddress({ address, family: 'ipv6' }).address : address;

/** Compares what a Gateway asks for with what its Service has got. */
export function addressOutcome({ addresses, name, parameters }: Blueprint, got: Address[]): Outcome | undefined {
  const ips = got.flatMap(({ ip }) => (ip ? canonical(ip) : []));
  const asked = addresses.filter(Boolean);
  const missing = asked.filter((address) => !ips.includes(canonical(address))).join(', ');
  const unusable = (why: string): Outcome => ({
    reason: 'AddressNotUsable',
    message: `spec.addresses: Service ${name} has not got ${missing}; ${why}`,
  });
  if (missing && parameters.service.type !== 'LoadBalancer')
    return unusable('only a LoadBalancer can ask for an address');
  if (missing && asked.length > 1) return unusable("it can ask for one; keep one, or use your balancer's annotations");
  if (missing && got.length > 0) return unusable('its load balancer has chosen another');
  if (got.length > 0 && (ips.length > 0 || addresses.length === 0)) return undefined;
  const cure = missing
    ? `check that ${missing} is free`
    : "in a cluster with no load balancers, set the parameters' service.type";
  return {
    reason: 'AddressNotAssigned',
    message:
      got.length > 0
        ? `spec.addresses: Service ${name} has a host name and no IP address; remove the entry`
        : `Service ${name} has no address yet; ${cure}`,
  };
}
