import { isIP } from 'node:net';
import { type Address, keyOf, type Service } from '../api/objects.ts';
import { indexKey, type Store } from '../engine/store.ts';
import { unique } from '../lib/json.ts';

export interface ServiceName {
  namespace: string;
  name: string;
}

export interface AdminService extends ServiceName {
  scheme: 'http' | 'https';
  /** Name or number of a port of the Service. */
  port?: string;
}

const ADMIN_PORT = 9180;

export const serviceKey = ({ namespace, name }: ServiceName): string => keyOf('Service', namespace, name);
export const slicesKey = ({ namespace, name }: ServiceName): string =>
  indexKey('EndpointSlice', 'service', `${namespace}/${name}`);

function reachedAt({ type, addresses, externalName, clusterIP }: Service): string[] {
  // A load balancer is waited for: DNS controllers would publish whatever stood in for it.
  if (addresses || type === 'LoadBalancer') return addresses ?? [];
  // A status takes no name that ends in a dot.
  const only = externalName?.replace(/\.$/, '') ?? clusterIP;
  return only && only !== 'None' ? [only] : [];
}

/** What Ingresses show in their status, or undefined if nothing is to be published. */
export function publishedAddresses(
  store: Store,
  fixed: string[],
  published: ServiceName | undefined,
): Address[] | undefined {
  const service = published && (store.peek(serviceKey(published)) as Service | undefined);
  if (fixed.length === 0 && !published) return undefined;
  const addresses = fixed.length > 0 ? fixed : service ? reachedAt(service) : [];
  return unique(addresses).map((address) => (isIP(address) ? { ip: address } : { hostname: address }));
}

/** One URL for each gateway pod. Unready ones count: a standalone gateway is not ready until it has been configured. */
export function adminUrls(store: Store, admin: AdminService): string[] {
  const service = store.peek(serviceKey(admin)) as Service | undefined;
  const ports = service?.ports ?? [];
  const port = admin.port
    ? ports.find(({ name, port }) => name === admin.port || String(port) === admin.port)
    : (ports.find(({ name, port }) => name.includes('admin') || port === ADMIN_PORT) ?? ports[0]);
  const slices = store.list('EndpointSlice', 'service', `${admin.namespace}/${admin.name}`);
  const urls = slices
    .filter(({ addressType }) => addressType === (service?.ipFamily ?? addressType))
    .flatMap(({ ports: targets, endpoints }) => {
      const number = targets.find(({ name }) => name === port?.name)?.port;
      // A pod that is draining still answers requests, so it needs current endpoints to the last.
      const alive = number ? endpoints.filter(({ state }) => state !== 'terminated') : [];
      return alive.map(
        ({ address }) => `${admin.scheme}://${isIP(address) === 6 ? `[${address}]` : address}:${number}`,
      );
    });
  return unique(urls).sort();
}
