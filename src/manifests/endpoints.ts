import { isIPv6 } from 'node:net';
import { asArray, asObject, type JsonObject } from '../lib/json.ts';

export const isEndpoints = ({ apiVersion, kind }: JsonObject): boolean => apiVersion === 'v1' && kind === 'Endpoints';

/** The EndpointSlices into which Kubernetes mirrors hand-written Endpoints: one for each subset and address family. */
export function mirrorEndpoints({ metadata, subsets }: JsonObject): JsonObject[] {
  const { name, namespace } = asObject(metadata);
  const endpointsOf = (addresses: unknown, ready: boolean): { addresses: string[] }[] =>
    asArray(addresses)
      .map(asObject)
      .map(({ ip, targetRef }) => ({ addresses: [String(ip ?? '')], conditions: { ready }, targetRef }));
  return asArray(subsets).flatMap((subset, index) => {
    const { addresses, notReadyAddresses, ports } = asObject(subset);
    const all = [...endpointsOf(addresses, true), ...endpointsOf(notReadyAddresses, false)];
    return ['IPv4', 'IPv6'].flatMap((addressType) => {
      const endpoints = all.filter(({ addresses }) => isIPv6(addresses[0] ?? '') === (addressType === 'IPv6'));
      const labels = { 'kubernetes.io/service-name': name };
      // No written slice can have a name with "_".
      const own = { name: `${name}_${index}_${addressType}`, namespace, labels };
      return endpoints.length > 0 ? { metadata: own, addressType, ports, endpoints } : [];
    });
  });
}
