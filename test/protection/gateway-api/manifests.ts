import { endpoints, service } from '../../e2e/support/manifests.ts';
import { CLIENT_CA, PLUGINS, SECRETS } from '../manifests.ts';

export interface BackendSketch {
  /** A key of `SERVICES`, or one that does not exist. `b0` unless given. */
  name?: string;
  weight?: number;
  /** The Service that authorizes. */
  auth?: string;
  /** A PluginConfig. */
  config?: string;
}

export interface RuleSketch extends Pick<BackendSketch, 'auth' | 'config'> {
  /** Prefixes, or after `=` exact paths. In a GRPCRoute they stand for `/service` and `=/service/method`. */
  paths?: string[];
  method?: string;
  /** What the header `x` must be. */
  header?: string;
  backends?: BackendSketch[];
}

export interface ListenerSketch {
  name?: string;
  /** 80 unless given. */
  port?: number;
  hostname?: string;
  secret?: string;
}

export interface Sketch {
  listeners?: ListenerSketch[];
  /** Where clients must show a certificate: on these ports, or with 0 on all. */
  clientPorts?: number[];
  /** The kind of the object `ca`, for a Gateway's clients or a BackendTLSPolicy. */
  ca?: 'Secret' | 'ConfigMap';
  /** The listener that a route names. */
  section?: string;
  hosts?: string[];
  rules?: RuleSketch[];
  /** Keys of `PLUGINS`. */
  plugins?: string[];
  /** A ConfigMap holds no certificate. */
  junk?: true;
}

export const CONTROLLER = 'example.test/controller';
export const OWNERS = { provisioned: 'Gateway/default/edge', proxy: 'GatewayProxy/default/own' };
/** Each two of a protocol want the same inner port. */
export const PORTS = { http: [80, 8080], https: [443, 8443] };
/** The address of each. `far` is in another namespace, and a BackendTLSPolicy has the name of its Service. */
export const SERVICES: Record<string, string> = Object.fromEntries(
  ['b0', 'b1', 'b2', 'far', 'authz'].map((name, n) => [name, `10.244.203.${n + 1}`]),
);

const GROUP = 'gateway.networking.k8s.io';
const OURS = 'apisix.apache.org';
const namespaceOf = (name: string) => (name === 'far' ? 'other' : 'default');
const some = <T>(list: T[] | undefined) => (list?.length ? list : undefined);
const serviceRef = (name: string) => ({ name, namespace: namespaceOf(name), port: 80 });
const caRefs = ({ ca = 'ConfigMap' }: Sketch) => [{ group: '', kind: ca, name: 'ca' }];

function filtersOf({ auth, config }: BackendSketch): object[] | undefined {
  const filters = [
    auth && { type: 'ExternalAuth', externalAuth: { protocol: 'HTTP', backendRef: serviceRef(auth), http: {} } },
    config && { type: 'ExtensionRef', extensionRef: { group: OURS, kind: 'PluginConfig', name: config } },
  ];
  return some(filters.flatMap((one) => one || []));
}

function matchOf(kind: string, path: string, { method, header }: RuleSketch): object {
  const headers = header && [{ name: 'x', value: header }];
  const value = path.replace('=', '');
  if (kind === 'HTTPRoute') return { path: { type: value === path ? 'PathPrefix' : 'Exact', value }, method, headers };
  const [, service, name] = value.split('/');
  return { method: service ? { service, method: name } : undefined, headers };
}

function route(kind: string, { section, hosts, rules }: Sketch): object {
  const ruleOf = (rule: RuleSketch) => ({
    matches: (some(rule.paths) ?? ['/']).map((path) => matchOf(kind, path, rule)),
    filters: filtersOf(rule),
    backendRefs: (some(rule.backends) ?? [{}]).map((one) => ({
      ...serviceRef(one.name ?? 'b0'),
      weight: one.weight,
      filters: filtersOf(one),
    })),
  });
  // The specification leaves open what becomes of a host that has routes of both kinds.
  const hostnames = kind === 'GRPCRoute' ? ['rpc.shop.test'] : some(hosts);
  return { parentRefs: [{ name: 'edge', sectionName: section }], hostnames, rules: (some(rules) ?? [{}]).map(ruleOf) };
}

function gateway(sketch: Sketch, plane: keyof typeof OWNERS): object {
  const listeners = (some(sketch.listeners) ?? [{}]).map(({ name, port = 80, hostname, secret = 'cert1' }, index) => {
    const tls = PORTS.https.includes(port) ? { certificateRefs: [{ name: secret }] } : undefined;
    return { name: name ?? `listener${index}`, port, hostname, protocol: tls ? 'HTTPS' : 'HTTP', tls };
  });
  const checked = { validation: { caCertificateRefs: caRefs(sketch) } };
  const ports = some(sketch.clientPorts);
  const perPort = some(ports?.filter(Boolean).map((port) => ({ port, tls: checked })));
  return {
    gatewayClassName: 'ours',
    listeners,
    tls: ports && { frontend: { default: ports.includes(0) ? checked : {}, perPort } },
    infrastructure:
      plane === 'proxy' ? { parametersRef: { group: OURS, kind: 'GatewayProxy', name: 'own' } } : undefined,
  };
}

function specOf(kind: string, name: string, sketch: Sketch, plane: keyof typeof OWNERS): object {
  if (kind === 'Gateway') return gateway(sketch, plane);
  if (kind === 'GatewayClass') return { controllerName: CONTROLLER };
  if (kind === 'PluginConfig') return { plugins: (some(sketch.plugins) ?? ['request-id']).map((one) => PLUGINS[one]) };
  if (kind === 'ReferenceGrant') {
    const from = ['HTTPRoute', 'GRPCRoute'].map((kind) => ({ group: GROUP, kind, namespace: 'default' }));
    return { from, to: [{ group: '', kind: 'Service' }] };
  }
  if (kind === 'BackendTLSPolicy') {
    const validation = { caCertificateRefs: caRefs(sketch), hostname: `${name}.internal` };
    return { targetRefs: [{ group: '', kind: 'Service', name }], validation };
  }
  if (kind !== 'GatewayProxy') return route(kind, sketch);
  const auth = { type: 'AdminKey', adminKey: { value: 'unused' } };
  return { provider: { type: 'ControlPlane', controlPlane: { endpoints: ['http://admin.invalid'], auth } } };
}

export function manifestOf(id: string, sketch: Sketch, plane: keyof typeof OWNERS): any {
  const [kind, name] = id.split('/') as [string, string];
  if (kind === 'Secret') return SECRETS[name];
  const metadata = { name, namespace: kind === 'GatewayClass' ? undefined : namespaceOf(name) };
  const apiVersion = ['PluginConfig', 'GatewayProxy'].includes(kind) ? `${OURS}/v1alpha1` : `${GROUP}/v1`;
  const content =
    kind === 'ConfigMap'
      ? { apiVersion: 'v1', data: { 'ca.crt': sketch.junk ? 'junk' : CLIENT_CA.cert } }
      : { apiVersion, spec: specOf(kind, name, sketch, plane) };
  return JSON.parse(JSON.stringify({ kind, metadata, ...content }));
}

/** What every scenario starts with. */
export function furnitureOf(plane: keyof typeof OWNERS): any[] {
  const ids = ['GatewayClass/ours', 'Gateway/edge', 'ConfigMap/ca', 'ReferenceGrant/far', 'HTTPRoute/open'];
  return [
    ...Object.entries(SERVICES).flatMap(([name, address]) => {
      const id = `${namespaceOf(name)}/${name}`;
      return [service(id), endpoints(id, [address])];
    }),
    ...Object.values(SECRETS),
    ...[...ids, ...(plane === 'proxy' ? ['GatewayProxy/own'] : [])].map((id) => manifestOf(id, {}, plane)),
  ];
}
