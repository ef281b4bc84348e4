import pLimit from 'p-limit';
import { makeCertificate } from '../test/cluster/certificates.ts';
import type { KubeApi } from '../test/cluster/kube-api.ts';

export const BACKEND_PORT = 8080;
const NAMESPACES = 50;
const ROUTES_PER_SERVICE = 5;
const v2 = { apiVersion: 'apisix.apache.org/v2' };
// As in a real cluster. The Go controller ignores changes of other slices.
const MANAGED = { 'endpointslice.kubernetes.io/managed-by': 'endpointslice-controller.k8s.io' };
const count = (n: number) => Array.from({ length: n }, (_, index) => index);
const namespaceOf = (index: number) => `team-${index % NAMESPACES}`;

let addressesGiven = 0;
/** From the Pod range, which leads to the run's own loopback. */
export function newAddress(): string {
  const n = addressesGiven++ % 62_500;
  return `10.244.${Math.floor(n / 250)}.${(n % 250) + 2}`;
}

/** For every 5,000 routes: 1,000 Services of 3 endpoints, 500 consumers and 100 certificates, in 50 namespaces. */
export class Workload {
  readonly services: number;
  readonly objects: any[] = [];
  readonly slices: any[];

  private constructor(readonly routes: number) {
    this.services = Math.ceil(routes / ROUTES_PER_SERVICE);
    this.slices = count(this.services).map((index) => this.slice(index, count(3).map(newAddress)));
  }

  static async make(routes: number): Promise<Workload> {
    const workload = new Workload(routes);
    const { cert, key } = await makeCertificate(['*.bench.test'], { keyType: 'rsa' });
    const data = { 'tls.crt': btoa(cert), 'tls.key': btoa(key) };
    workload.objects.push(
      ...count(workload.services).map((index) => ({
        apiVersion: 'v1',
        kind: 'Service',
        metadata: { name: `app-${index}`, namespace: namespaceOf(index) },
        spec: { clusterIP: 'None', ports: [{ name: 'http', port: 80, targetPort: BACKEND_PORT }] },
      })),
      ...count(routes).map((index) => workload.route(index)),
      ...count(routes / 10).map((index) => ({
        ...v2,
        kind: 'ApisixConsumer',
        metadata: { name: `client-${index}`, namespace: namespaceOf(index) },
        spec: { ingressClassName: 'apisix', authParameter: { keyAuth: { value: { key: `key-${index}` } } } },
      })),
      ...count(routes / 50).flatMap((index) => {
        const metadata = { name: `site-${index}`, namespace: namespaceOf(index) };
        const spec = { ingressClassName: 'apisix', hosts: [workload.hostOf(index)], secret: metadata };
        return [
          { apiVersion: 'v1', kind: 'Secret', metadata, type: 'kubernetes.io/tls', data },
          { ...v2, kind: 'ApisixTls', metadata, spec },
        ];
      }),
    );
    return workload;
  }

  hostOf(route: number): string {
    return `r${route}.bench.test`;
  }

  /** Route n uses Service n, as far as there are Services. */
  route(index: number): any {
    const service = index % this.services;
    const backends = [{ serviceName: `app-${service}`, servicePort: 80 }];
    return {
      ...v2,
      kind: 'ApisixRoute',
      metadata: { name: `route-${index}`, namespace: namespaceOf(service) },
      spec: {
        ingressClassName: 'apisix',
        http: [{ name: 'main', match: { hosts: [this.hostOf(index)], paths: ['/*'] }, backends }],
      },
    };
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
    for (const index of count(NAMESPACES))
      await api.create({ kind: 'Namespace', metadata: { name: namespaceOf(index) } });
    await pLimit(16).map([...this.objects, ...this.slices], async (object) => void (await api.create(object)));
  }
}
