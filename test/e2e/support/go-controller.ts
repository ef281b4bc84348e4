// What Apache's Go controller leaves behind: its CRDs, and its objects in a gateway.
import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import type { Certificate } from '../../cluster/certificates.ts';
import type { Gateway } from '../../cluster/gateway.ts';

export type Line = '1.8' | '2.x';
export type Objects = Record<string, any[]>;

const CONTROLLER = 'apisix-ingress-controller';
const MARK = { desc: `Created by ${CONTROLLER}, DO NOT modify it manually`, labels: { 'managed-by': CONTROLLER } };
export const idOf = (name: string): string => crc32(name).toString(16);

/** Only its kinds, with a status that drops or demands what theirs does. Any spec is taken. */
export function crdsOf(line: Line): object[] {
  const kinds = ['Route', 'Upstream', 'Consumer', 'Tls', 'PluginConfig', 'GlobalRule', 'ClusterConfig'];
  const text = { type: 'string' };
  const fields = { type: text, status: text, reason: text, message: text, observedGeneration: { type: 'integer' } };
  const condition =
    line === '1.8'
      ? { properties: fields }
      : {
          properties: { ...fields, lastTransitionTime: text },
          required: [...Object.keys(fields), 'lastTransitionTime'],
        };
  const properties = {
    spec: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true },
    status: { type: 'object', properties: { conditions: { type: 'array', items: { type: 'object', ...condition } } } },
  };
  const schema = { openAPIV3Schema: { type: 'object', properties } };
  return kinds.slice(0, line === '1.8' ? undefined : -1).map((kind) => {
    const plural = `apisix${kind.toLowerCase()}${kind === 'Tls' ? 'es' : 's'}`;
    return {
      apiVersion: 'apiextensions.k8s.io/v1',
      kind: 'CustomResourceDefinition',
      metadata: { name: `${plural}.apisix.apache.org` },
      spec: {
        group: 'apisix.apache.org',
        scope: kind === 'ClusterConfig' ? 'Cluster' : 'Namespaced',
        names: { kind: `Apisix${kind}`, plural },
        versions: [{ name: 'v2', served: true, storage: true, subresources: { status: {} }, schema }],
      },
    };
  });
}

/** Writes objects as one line does, for resources in `default` whose backends are all one Pod. */
export class GoController {
  readonly objects: Objects = {};

  constructor(
    private readonly line: Line,
    private readonly address: string,
  ) {}

  /** The first rule, named `main`, of an ApisixRoute. With two services the traffic is split. */
  route(name: string, services = ['web'], fields: any = {}): void {
    const match = { name: `default_${name}_main`, hosts: [`${name}.test`], uris: ['/*'] };
    this.httpRoute('ApisixRoute', name, '0', match, services, fields);
  }

  ingressPath(name: string, index: number, path: string, service = 'web'): void {
    const host = `${name}.test`;
    const uris = [path, `${path}/*`];
    const match =
      this.line === '1.8'
        ? { name: `ing_default_${name}_${idOf(host + path)}`, host, uris }
        : { name: `default_${name}_0-${index}`, hosts: [host], uris };
    this.httpRoute('Ingress', name, `0-${index}`, match, [service], {});
  }

  /** One rule of an HTTPRoute in 2.x, with a path prefix. Its priority starts with the length of its host. */
  gatewayRule(name: string, index: number, path: string, fields: any = {}): void {
    const host = `${name}.test`;
    const priority = host.length * (2 ** 31 + 2 ** 23) + (16 - index) * 2 ** 7;
    const match = { name: `default_${name}_${index}-0`, hosts: [host], uris: [path, `${path}/*`], priority };
    this.httpRoute('HTTPRoute', name, String(index), match, ['web'], fields);
  }

  /** A Consumer of 2.x, with a key-auth credential for each name. */
  gatewayConsumer(name: string, keys: Record<string, string>): void {
    const username = `default_${name}`;
    this.add('consumers', { username, labels: this.labels('Consumer', name) });
    for (const [credential, key] of Object.entries(keys)) {
      const id = createHash('sha1').update(`${username}.${credential}`).digest('hex');
      this.add('credentials', {
        id: `${username}/credentials/${id}`,
        name: credential,
        plugins: { 'key-auth': { key } },
      });
    }
  }

  streamRoute(name: string, server_port: number): void {
    if (this.line === '1.8') {
      const upstream_id = this.upstream('default_web_9000', 9000);
      this.add('stream_routes', { id: idOf(`default_${name}_main_tcp`), ...MARK, server_port, upstream_id });
      return;
    }
    const full = `default_${name}_main_TCP`;
    const id = this.upstream(full, 9000);
    this.add('services', { id, name: full, labels: this.labels('ApisixRoute', name), upstream_id: id });
    const labels = { ...MARK.labels, __ADC_NAME: full };
    this.add('stream_routes', { id, ...MARK, labels, server_port, service_id: id });
  }

  /** The fields of a route that uses it: 2.x copies the plugins in. */
  pluginConfig(name: string, plugins: object): object {
    if (this.line === '2.x') return { plugins };
    const id = idOf(`default_${name}`);
    this.add('plugin_configs', { id, name: `default_${name}`, ...MARK, plugins });
    return { plugin_config_id: id };
  }

  /** Gives the username. */
  consumer(name: string, key: string): string {
    const username = this.line === '1.8' ? `default_${name.replaceAll('-', '_')}` : `default_${name}`;
    const mark = this.line === '1.8' ? MARK : { labels: this.labels('ApisixConsumer', name) };
    this.add('consumers', { username, ...mark, plugins: { 'key-auth': { key } } });
    return username;
  }

  certificate(name: string, { cert, key }: Certificate): void {
    const secret = { meta_secret_namespace: 'default', meta_secret_name: name };
    const labels = this.line === '1.8' ? { ...MARK.labels, ...secret } : this.labels('ApisixTls', name);
    const id = idOf(`${this.line === '1.8' ? '' : 'ApisixTls_'}default_${name}`);
    this.add('ssls', { id, labels, snis: [`${name}.test`], cert, key, status: 1 });
  }

  globalRule(name: string, plugins: Record<string, object>): void {
    if (this.line === '1.8') this.add('global_rules', { id: idOf(`default_${name}`), plugins });
    else
      for (const [id, config] of Object.entries(plugins)) this.add('global_rules', { id, plugins: { [id]: config } });
  }

  private httpRoute(kind: string, name: string, part: string, match: any, services: string[], fields: any): void {
    const full = `default_${name}_${part}`;
    const [upstream_id, ...others] = services.map((service, index) =>
      this.line === '1.8'
        ? this.upstream(`default_${service}_80`)
        : this.upstream(
            index ? `${full}_${index}` : full,
            8080,
            index ? { __ADC_UPSTREAM_SERVICE_ID: idOf(full) } : {},
          ),
    );
    const weighted_upstreams = [{ weight: 100 }, ...others.map((id) => ({ upstream_id: id, weight: 100 }))];
    const split = others.length > 0 ? { plugins: { 'traffic-split': { rules: [{ weighted_upstreams }] } } } : {};
    const route = { id: idOf(match.name), ...MARK, ...match, ...fields };
    if (this.line === '1.8') {
      this.add('routes', { ...route, ...split, upstream_id });
      return;
    }
    const { hosts, ...rest } = route;
    const labels = this.labels(kind, name);
    this.add('services', { id: idOf(full), name: full, labels, hosts, ...split, upstream_id });
    this.add('routes', { ...rest, labels, service_id: idOf(full) });
  }

  private upstream(name: string, port = 8080, labels = {}): string {
    const nodes = [{ host: this.address, port, weight: 100 }];
    const mark = { ...MARK, labels: { ...MARK.labels, ...labels } };
    this.add('upstreams', { id: idOf(name), name, ...mark, type: 'roundrobin', scheme: 'http', nodes });
    return idOf(name);
  }

  private labels(kind: string, name: string): object {
    const source = { 'k8s/kind': kind, 'k8s/namespace': 'default', 'k8s/name': name };
    return { ...source, 'k8s/controller-name': `apisix.apache.org/${CONTROLLER}`, 'manager-by': CONTROLLER };
  }

  private add(type: string, object: any): void {
    const others = (this.objects[type] ?? []).filter(({ id }) => id === undefined || id !== object.id);
    this.objects[type] = [...others, object];
  }
}

export const SEEDED_TYPES = 'upstreams plugin_configs services routes stream_routes ssls consumers global_rules'.split(
  ' ',
);

/** Fills a gateway of any mode. */
export async function seed({ mode, admin }: Gateway, ...sets: Objects[]): Promise<void> {
  const byType = SEEDED_TYPES.map((type) => [type, sets.flatMap((set) => set[type] ?? [])] as const);
  const writes: [string, object][] =
    mode !== 'etcd'
      ? [['configs', Object.fromEntries(byType)]]
      : byType.flatMap(([type, all]) => all.map((one): [string, object] => [`${type}/${one.id ?? one.username}`, one]));
  const credentials = sets.flatMap((set) => set.credentials ?? []);
  if (mode !== 'etcd' && credentials.length > 0) throw new Error('Credentials are seeded only in etcd mode.');
  for (const { id, ...body } of credentials) writes.push([`consumers/${id}`, body]);
  for (const [path, body] of writes) {
    const { status, text } = await admin.call('PUT', path, body, { 'x-digest': 'seed' });
    if (status >= 300) throw new Error(`Seeding ${path}: ${status} ${text}`);
  }
}
