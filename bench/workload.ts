import pLimit from 'p-limit';
import { CONDITIONS } from '../src/status/conditions.ts';
import { type Certificate, makeCertificate } from '../test/cluster/certificates.ts';
import type { KubeApi } from '../test/cluster/kube-api.ts';

export const BACKEND_PORT = 8080;
const NAMESPACES = 50;
const ROUTES_PER_SERVICE = 5;
const v2 = { apiVersion: 'apisix.apache.org/v2' };
// As in a real cluster. The Go controller ignores changes of other slices.
const MANAGED = { 'endpointslice.kubernetes.io/managed-by': 'endpointslice-controller.k8s.io' };
export const count = (n: number) => Array.from({ length: n }, (_, index) => index);
const namespaceOf = (index: number) => `team-${index % NAMESPACES}`;

export const gatewayName = (index: number) => `edge-${index}`;

let addressesGiven = 0;
/** From the upper half of the Pod range, which leads to the run's own loopback. */
export function newAddress(): string {
  const n = addressesGiven++ % 31_750;
  return `10.244.${128 + Math.floor(n / 250)}.${(n % 250) + 2}`;
}

/** What the operator writes of a new resource that is served. */
export function readyStatus(resource: any): object | undefined {
  const context = { installation: 'apisix', now: new Date() };
  return CONDITIONS.next({ ...resource, metadata: { generation: 1 } }, { invalid: false }, context);
}

export interface Shape {
  kind?: 'ApisixRoute' | 'Ingress' | 'HTTPRoute';
  /** The routes differ by path, and not by host. */
  oneHost?: boolean;
  /** How many Gateways the HTTPRoutes are spread over. */
  gateways?: number;
  consumers?: number;
  certificates?: number;
}

/** For every 5,000 routes: 1,000 Services of 3 endpoints, 500 consumers and 100 certificates, in 50 namespaces. */
export class Workload {
  readonly services: number;
  readonly objects: any[] = [];
  readonly slices: any[];

  private constructor(
    readonly routes: number,
    readonly shape: Shape,
  ) {
    this.services = Math.ceil(routes / ROUTES_PER_SERVICE);
    this.slices = count(this.services).map((index) => this.slice(index, count(3).map(newAddress)));
  }

  static async make(routes: number, shape: Shape = {}): Promise<Workload> {
    const { consumers = routes / 10, certificates = routes / 50 } = shape;
    const workload = new Workload(routes, shape);
    const certificate = await makeCertificate(['*.bench.test'], { keyType: 'rsa' });
    const parts = [
      count(workload.services).map((index) => ({
        apiVersion: 'v1',
        kind: 'Service',
        metadata: { name: `app-${index}`, namespace: namespaceOf(index) },
        spec: { clusterIP: 'None', ports: [{ name: 'http', port: 80, targetPort: BACKEND_PORT }] },
      })),
      count(routes).map((index) => workload.route(index)),
      count(consumers).map((index) => workload.consumer(index, `key-${index}`)),
      count(certificates).flatMap((index) => {
        const secret = workload.secret(index, certificate);
        const spec = { ingressClassName: 'apisix', hosts: [workload.hostOf(index)], secret: secret.metadata };
        return [secret, { ...v2, kind: 'ApisixTls', metadata: secret.metadata, spec }];
      }),
    ];
    for (const object of parts.flat()) workload.objects.push(object);
    return workload;
  }

  get all(): any[] {
    return [...this.objects, ...this.slices];
  }

  hostOf(route: number): string {
    return `r${route}.bench.test`;
  }

  /** The host and the path that a route takes. */
  placeOf(route: number): { host: string; path: string } {
    return this.shape.oneHost
      ? { host: 'all.bench.test', path: `/r${route}/` }
      : { host: this.hostOf(route), path: '/' };
  }

  consumer(index: number, key: string): any {
    return {
      ...v2,
      kind: 'ApisixConsumer',
      metadata: { name: `client-${index}`, namespace: namespaceOf(index) },
      spec: { ingressClassName: 'apisix', authParameter: { keyAuth: { value: { key } } } },
    };
  }

  secret(index: number, { cert, key }: Certificate): any {
    const metadata = { name: `site-${index}`, namespace: namespaceOf(index) };
    const data = { 'tls.crt': btoa(cert), 'tls.key': btoa(key) };
    return { apiVersion: 'v1', kind: 'Secret', metadata, type: 'kubernetes.io/tls', data };
  }

  /** Route n uses Service n, as far as there are Services. */
  route(index: number): any {
    const service = index % this.services;
    const { host, path } = this.placeOf(index);
    const [name, metadata] = [`app-${service}`, { name: `route-${index}`, namespace: namespaceOf(service) }];
    if (this.shape.kind === 'HTTPRoute') {
      const rules = [{ matches: [{ path: { type: 'PathPrefix', value: path } }], backendRefs: [{ name, port: 80 }] }];
      const parent = { namespace: 'default', name: gatewayName(index % (this.shape.gateways ?? 1)) };
      const spec = { parentRefs: [parent], hostnames: [host], rules };
      return { apiVersion: 'gateway.networking.k8s.io/v1', kind: 'HTTPRoute', metadata, spec };
    }
    if (this.shape.kind === 'Ingress') {
      const paths = [{ path, pathType: 'Prefix', backend: { service: { name, port: { number: 80 } } } }];
      const spec = { ingressClassName: 'apisix', rules: [{ host, http: { paths } }] };
      return { apiVersion: 'networking.k8s.io/v1', kind: 'Ingress', metadata, spec };
    }
    const backends = [{ serviceName: name, servicePort: 80 }];
    const http = [{ name: 'main', match: { hosts: [host], paths: [`${path}*`] }, backends }];
    return { ...v2, kind: 'ApisixRoute', metadata, spec: { ingressClassName: 'apisix', http } };
  }

  slice(service: number, addresses: string[]): any {
    const name = `app-${service}`;
    return {
      apiVersion: 'discovery.k8s.io/v1',
      kind: 'EndpointSlice',
      metadata: { name, namespace: namespaceOf(service), labels: { ...MANAGED, 'kubernetes.io/service-name': name } },
      addressType: 'IPv4',
      ports: [{ name: 'http', port: BACKEND_PORT }],
      endpoints: addresses.map((address) => ({ addresses: [address], conditions: { ready: true } })),
    };
  }

  async create(api: KubeApi): Promise<void> {
    await createNamespaces(api);
    await pLimit(16).map(this.all, async (object) => void (await api.create(object)));
  }
}

export async function createNamespaces(api: KubeApi): Promise<void> {
  for (const index of count(NAMESPACES))
    await api.create({ kind: 'Namespace', metadata: { name: namespaceOf(index) } });
}
