import type * as z from 'zod';
import { type Endpoint, keyOf } from '../../api/objects.ts';
import type { externalNodes } from '../../api/upstream.ts';
import type { Node } from '../../model/upstream.ts';
import type { UpstreamRef } from '../../model/upstream-ref.ts';
import type { FoundBackend } from './backend.ts';
import type { Lookup } from './lookup.ts';
import { hostRefusal } from './reach.ts';
import type { Scope } from './scope.ts';

const DEFAULT_WEIGHT = 100;

function node(host: string, port: number, weight = DEFAULT_WEIGHT): Node {
  return { host: host.replace(/^\[(.*)\]$/, '$1').replace(/\.$/, ''), port, weight };
}

function endpointNodes(lookup: Lookup, { service, port, podLabels }: FoundBackend): Node[] {
  const { namespace, name } = service.metadata;
  const slices = lookup.list('EndpointSlice', 'service', `${namespace}/${name}`);
  // A dual-stack Service lists each Pod once per family.
  const primary = slices.filter((slice) => slice.addressType === service.ipFamily && slice.endpoints.length > 0);
  const wanted = Object.entries(podLabels ?? {});
  const inSubset = ({ pod }: Endpoint): boolean => {
    if (wanted.length === 0) return true;
    const labels = pod ? lookup.get('Pod', namespace, pod)?.metadata.labels : undefined;
    return wanted.every(([key, value]) => labels?.[key] === value);
  };

  const found = { ready: new Map<string, Node>(), draining: new Map<string, Node>() };
  for (const slice of primary.length > 0 ? primary : slices) {
    const number = slice.ports.find((one) => one.name === port.name)?.port;
    if (!number) continue;
    for (const endpoint of slice.endpoints) {
      if ((endpoint.state === 'ready' || endpoint.state === 'draining') && inSubset(endpoint)) {
        found[endpoint.state].set(`${endpoint.address} ${number}`, node(endpoint.address, number));
      }
    }
  }
  const chosen = found.ready.size > 0 ? found.ready : found.draining;
  return [...chosen].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, one]) => one);
}

export function serviceNodes(lookup: Lookup, ref: UpstreamRef, backend: FoundBackend): Node[] {
  const { externalName, clusterIP } = backend.service;
  const single = externalName ?? (ref.via === 'clusterIP' ? clusterIP : undefined);
  return single ? [node(single, backend.port.port)] : endpointNodes(lookup, backend);
}

export function listedNodes(scope: Scope, entries: z.infer<typeof externalNodes>, scheme: string | undefined): Node[] {
  const { namespace } = scope.metadata;
  return entries.flatMap(({ type, name, port, weight }, index) => {
    const at = scope.at(index, 'name');
    const service = type === 'Domain' ? undefined : scope.lookup.get('Service', namespace, name);
    const host = type === 'Domain' ? name.toLowerCase() : service?.externalName;
    const missing = service ? undefined : keyOf('Service', namespace, name);
    if (!host)
      return (
        at.report('BackendNotFound', `no ExternalName Service ${namespace}/${name} exists; create it`, missing) ?? []
      );
    const refusal = hostRefusal(scope, host);
    if (refusal) return at.report(refusal.reason, refusal.message) ?? [];
    return node(host, port ?? (scheme === 'https' || scheme === 'grpcs' ? 443 : 80), weight);
  });
}
