import type { State } from '../gateway-state.ts';
import { keyPair } from './certificates.ts';
import { failedIf, type Health, type Reading } from './reading.ts';

// Where traffic goes, by "Backends" and "Upstream settings" of docs/routing.md.

export interface Backend {
  health: Health;
  /** The Service, its port or its subset is not there. */
  missing: boolean;
  source: string;
  upstream: any;
}

export function addressesOf(reading: Reading, namespace: string, name: string, port: unknown, subset?: string | null) {
  const [known] = reading.find('Service', name, namespace)?.spec.ports ?? [];
  const labels = reading
    .find('ApisixUpstream', name, namespace)
    ?.spec.subsets?.find((one: any) => one.name === subset)?.labels;
  if (![known?.name, String(known?.port)].includes(String(port)) || (subset && !labels)) return undefined;
  const inSubset = ({ targetRef }: any) =>
    reading.find('Pod', targetRef.name, namespace)?.metadata.labels.version === labels.version;
  const addresses: string[] = reading.all
    .filter(({ kind, metadata }) => kind === 'EndpointSlice' && metadata.namespace === namespace)
    .filter(({ metadata }) => metadata.labels['kubernetes.io/service-name'] === name)
    .flatMap(({ endpoints }) => endpoints ?? [])
    .filter((endpoint) => endpoint.conditions.ready && (!subset || inSubset(endpoint)))
    .map(({ addresses }) => addresses[0]);
  return [...new Set(addresses)].sort();
}

export function settingsOf(reading: Reading, resource: any): { health: Health; settings: any } {
  const { retries, loadbalancer, tlsSecret } = resource?.spec ?? {};
  const pair = tlsSecret && keyPair(reading, tlsSecret.name);
  return {
    // No drawn chash has the key that it needs.
    health: failedIf(loadbalancer?.type === 'chash' || (tlsSecret && !pair)),
    settings: {
      scheme: 'http',
      type: loadbalancer?.type ?? 'roundrobin',
      retries,
      tls: pair && { client_cert: pair.cert },
    },
  };
}

export function serviceBackend(reading: Reading, entry: any, overrides: object = {}): Backend {
  const { serviceName, servicePort, subset, namespace = 'default' } = entry;
  const addresses = addressesOf(reading, namespace, serviceName, servicePort, subset);
  const { health, settings } = settingsOf(reading, reading.find('ApisixUpstream', serviceName, namespace));
  const forbidden = namespace !== 'default' && !reading.find('ReferenceGrant', 'grant', namespace);
  return {
    health: forbidden ? 'failed' : health,
    missing: !addresses,
    source: `Service/${namespace}/${serviceName}`,
    upstream: { ...settings, ...overrides, nodes: (addresses ?? []).map((address) => `${address}:8080`) },
  };
}

export function externalBackend(reading: Reading, { name }: any): Backend {
  const resource = reading.find('ApisixUpstream', name);
  const nodes = resource?.spec.externalNodes.map((node: any) => `${node.name}:80`) ?? [];
  return {
    health: 'good',
    missing: !resource,
    source: `ApisixUpstream/default/${name}`,
    upstream: { ...settingsOf(reading, resource).settings, nodes },
  };
}

/** The percentage that each upstream gets. All that have no nodes are alike: they answer 503. */
export function sharesOf(weighted: [upstream: any, weight: number][]): Record<string, number> {
  const total = weighted.reduce((sum, [, weight]) => sum + weight, 0);
  const weights: Record<string, number> = {};
  for (const [upstream, weight] of weighted) {
    const kept = upstream.nodes.length > 0 ? upstream : { desc: upstream.desc };
    const name = JSON.stringify(Object.fromEntries(Object.entries(kept).sort()));
    weights[name] = (weights[name] ?? 0) + weight;
  }
  return Object.fromEntries(
    Object.entries(weights).map(([name, weight]) => [name, Math.round((100 * weight) / total)]),
  );
}

/** The same, of a stored route. */
export function storedShares(state: State, key: string): Record<string, number> {
  const { upstream_id: own, plugins } = state.get(key);
  const split = plugins?.['traffic-split']?.rules.at(-1).weighted_upstreams ?? [{ weight: 1 }];
  return sharesOf(
    split.map(({ upstream_id = own, weight }: any) => {
      const { labels, nodes = [], tls, ...settings } = state.get(`upstreams/${upstream_id}`) ?? {};
      const addresses = Object.values<any>(nodes).map(({ host, port }) => `${host}:${port}`);
      // A gateway in etcd mode hides private keys.
      return [{ ...settings, nodes: addresses.sort(), tls: tls && { client_cert: tls.client_cert } }, weight];
    }),
  );
}
