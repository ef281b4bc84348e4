import { KINDS, type KindName } from '../../api/kinds.ts';
import { apiVersionOf } from '../../lib/api-version.ts';

/** An id is `name`, in the namespace default, or `namespace/name`. */
function metadataOf(id: string): { name: string; namespace: string } {
  const [name = '', namespace = 'default'] = id.split('/').reverse();
  return { name, namespace };
}

export function resource(kind: KindName, id: string, spec: unknown, metadata: object = {}): any {
  return { apiVersion: apiVersionOf(KINDS[kind]), kind, metadata: { ...metadataOf(id), ...metadata }, spec };
}

/** Metadata of a resource made in this year, for contests that age decides. */
export function madeIn(year: number): object {
  return { creationTimestamp: `${year}-01-01T00:00:00Z` };
}

export function secret(id: string, stringData: Record<string, string>): any {
  return { ...resource('Secret', id, undefined), stringData };
}

export interface AppOptions {
  /** Default: port 80, named http, which leads to 8080. */
  ports?: { name: string; port: number; targetPort?: number; protocol?: string; appProtocol?: string }[];
  /** The labels of each Pod, by its address. Default: one Pod at 10.1.0.1. */
  pods?: Record<string, Record<string, string>>;
  clusterIP?: string;
}

/** A Service with its EndpointSlice and ready Pods. */
export function app(id: string, options: AppOptions = {}): any[] {
  const { ports = [{ name: 'http', port: 80, targetPort: 8080 }], pods = { '10.1.0.1': {} } } = options;
  const { name, namespace } = metadataOf(id);
  const members = Object.entries(pods).map(([address, labels], index) => ({
    address,
    labels,
    pod: `${name}-${index}`,
  }));
  return [
    resource('Service', id, { clusterIP: options.clusterIP ?? '10.96.0.10', ports }),
    {
      ...resource('EndpointSlice', id, undefined, { labels: { 'kubernetes.io/service-name': name } }),
      ports: ports.map((port) => ({ name: port.name, port: port.targetPort ?? port.port })),
      endpoints: members.map(({ address, pod }) => ({ addresses: [address], targetRef: { kind: 'Pod', name: pod } })),
    },
    ...members.map(({ pod, labels }) => resource('Pod', `${namespace}/${pod}`, {}, { labels })),
  ];
}

export const WEB = { serviceName: 'web', servicePort: 80 };

/** An ApisixRoute. Unless it says otherwise, a rule is named main and sends `/*` to port 80 of the Service web. */
export function route(id: string, rules: object | object[] = {}, metadata?: object): any {
  const http = [rules].flat().map((rule) => ({ name: 'main', match: { paths: ['/*'] }, backends: [WEB], ...rule }));
  return resource('ApisixRoute', id, { http }, metadata);
}
