import fc from 'fast-check';
import { type Certificate, makeCertificate } from '../cluster/certificates.ts';
import { apiVersionOf } from '../cluster/kube-paths.ts';

// Few names, hosts and keys, so that edits meet: they refer to each other, and contest what only one can have.

export interface Edit {
  kind: string;
  /** `name` or `namespace/name`. */
  id: string;
  /** All but the kind and the name. Absent for a deletion. */
  content?: any;
}

/** Every rule with this path asks for a key, itself or by the plugin config `locked`, whose every version does. */
export const LOCKED_PATH = '/locked/*';
/** The gateway has no such plugins. The second one, by its name, is access control. */
export const REFUSED = ['limit-cuont', 'no-such-auth'];
/** Taken by objects that were made by hand. */
export const FOREIGN = { key: 'key-by-hand', username: 'default_taken', plugin: 'gzip' };
export const METADATA_CONFIGMAP = 'plugin-metadata';

const { constantFrom: anyOf, record } = fc;
/** The first choice is as likely as all the others together. */
const mostly = <T>(usual: T, ...rare: T[]) => fc.oneof(fc.constant(usual), anyOf(...rare));
const seldom = <T>(usual: T, ...rare: T[]) =>
  fc.oneof({ arbitrary: fc.constant(usual), weight: 4 }, { arbitrary: anyOf(...rare), weight: 1 });
const plugin = (name: string, rest: object = {}) => ({ name, enable: true, ...rest });
const spec = (fields: Record<string, fc.Arbitrary<unknown>>) => record({ spec: record(fields) });

const ingressClassName = seldom<string | undefined>(undefined, 'apisix', 'another');
const host = anyOf('one.test', 'two.test');
const service = anyOf('a', 'a', 'b');
const GOOD_PLUGINS = [
  plugin('request-id'),
  plugin('request-id', { config: { header_name: 'X-Trace' } }),
  plugin('response-rewrite', { config: { headers: { set: { 'X-Seen': 'yes' } } } }),
];
const BAD_PLUGINS = [
  plugin('limit-cuont'),
  plugin('cors', { config: 'text' }),
  plugin('csrf', { secretRef: 's1' }),
  plugin('cors', { secretRef: 'absent' }),
];
const plugins = (...more: object[]) =>
  fc
    .array(fc.oneof({ arbitrary: anyOf(...GOOD_PLUGINS), weight: 2 }, anyOf(...BAD_PLUGINS, ...more)), { maxLength: 2 })
    .map((list) =>
      list.filter((one, index) => list.findIndex((other: any) => other.name === (one as any).name) === index),
    );

const backend = record({
  serviceName: service,
  servicePort: mostly<number | string>(80, 'http', 81),
  subset: seldom<string | undefined>(undefined, 'v1'),
  namespace: seldom<string | undefined>(undefined, 'other'),
});

const KEY_AUTH = { enable: true, type: 'keyAuth' };
const access = anyOf<any>(
  { path: '/*' },
  { path: '/open/*' },
  { path: '/open/*', plugin_config_name: 'shared' },
  { path: '/open/*', upstreams: [{ name: 'external' }] },
  { path: LOCKED_PATH, authentication: KEY_AUTH },
  { path: LOCKED_PATH, plugin_config_name: 'locked' },
  { path: LOCKED_PATH, plugin_config_name: 'locked', upstreams: [{ name: 'external' }] },
);
const grpc = plugin('grpc-transcode', { protoRef: 'p', config: { service: 'p.S', method: 'M' } });
const httpRule = (name: string) =>
  record({
    access,
    host,
    backends: fc.array(backend, { minLength: 1, maxLength: 2 }),
    plugins: fc.oneof(fc.constant([]), plugins(plugin('no-such-auth'), grpc)),
    exprs: seldom<any>(
      undefined,
      [{ subject: { scope: 'Header', name: 'x' }, op: 'Equal', value: '1' }],
      [{ subject: { scope: 'Header', name: 'x' }, op: 'RegexMatch', value: '(' }],
    ),
  }).map(({ access: { path, ...rest }, host, exprs, ...fields }) => ({
    name,
    match: { hosts: [host], paths: [path], exprs },
    ...fields,
    ...rest,
  }));
const streamRule = record({
  name: fc.constant('tcp'),
  protocol: fc.constant('TCP'),
  match: record({ ingressPort: anyOf(9100, 9101) }),
  backend,
  plugins: seldom<any>(undefined, [plugin('limit-cuont')]),
});
const route = spec({
  ingressClassName,
  http: fc.oneof(
    { arbitrary: fc.tuple(httpRule('x')), weight: 8 },
    { arbitrary: fc.tuple(httpRule('x'), httpRule('y')), weight: 4 },
    fc.constant('unreadable'),
  ),
  stream: fc.oneof({ arbitrary: fc.constant(undefined), weight: 3 }, fc.tuple(streamRule)),
});

const ingress = record({
  name: service,
  host,
  locked: fc.boolean(),
  className: mostly<string | undefined>('apisix', undefined, 'another'),
  tls: fc.boolean(),
  retries: seldom<string | undefined>(undefined, '2', 'many'),
}).map(({ name, host, locked, className, tls, retries }) => {
  const path = {
    path: locked ? '/locked' : '/',
    pathType: 'Prefix',
    backend: { service: { name, port: { number: 80 } } },
  };
  const annotations = {
    'k8s.apisix.apache.org/auth-type': locked ? 'keyAuth' : undefined,
    'k8s.apisix.apache.org/upstream-retries': retries,
  };
  return {
    metadata: { annotations },
    spec: {
      ingressClassName: className,
      rules: [{ host, http: { paths: [path] } }],
      tls: tls ? [{ hosts: [host], secretName: 't1' }] : undefined,
    },
  };
});

const key = anyOf('key-1', 'key-2', 'key-3', 'key-4', FOREIGN.key);
const keyAuth = fc.oneof(
  record({ value: record({ key }) }),
  record({ secretRef: record({ name: anyOf('s1', 's2') }) }),
);
const consumer = spec({
  ingressClassName,
  authParameter: fc.option(record({ keyAuth }), { nil: undefined }),
  credentials: fc.option(fc.tuple(record({ name: anyOf('first', 'second'), keyAuth })), { nil: undefined, freq: 2 }),
  group: seldom<string | undefined>(undefined, 'team'),
  plugins: fc.oneof(fc.constant([]), plugins()),
});

const endpoint = (n: number) => ({
  addresses: [`10.244.200.${n}`],
  conditions: { ready: n !== 5 },
  targetRef: { kind: 'Pod', name: `p${(n % 2) + 1}` },
});
const slice = (name: string) =>
  fc.subarray([1, 2, 3, 4, 5]).map((numbers) => ({
    metadata: { labels: { 'kubernetes.io/service-name': name } },
    addressType: 'IPv4',
    ports: [{ name: 'http', port: 8080 }],
    endpoints: numbers.map(endpoint),
  }));

const data = (values: Record<string, string>) => ({
  data: Object.fromEntries(Object.entries(values).map(([name, text]) => [name, btoa(text)])),
});
const pair = ({ cert }: Certificate, { key }: Certificate) => data({ 'tls.crt': cert, 'tls.key': key });
const [first, second] = await Promise.all([makeCertificate(['one.test']), makeCertificate(['two.test'])]);

const metadataFile = (name: string, format: string) =>
  JSON.stringify([{ plugins: [{ name, metadata: { log_format: { host: format } } }] }]);

/** Kind, ids, content, and how often it is edited. */
const KINDS: [string, string[], fc.Arbitrary<any>, number][] = [
  ['ApisixRoute', ['r1', 'r2', 'r3'], route, 10],
  ['Ingress', ['i1', 'i2'], ingress, 3],
  ['ApisixConsumer', ['c1', 'c2', 'c3', 'taken'], consumer, 6],
  ['Service', ['a', 'b', 'other/a'], spec({ ports: seldom(80, 81).map((port) => [{ name: 'http', port }]) }), 2],
  ['EndpointSlice', ['a-1', 'a-2', 'other/a-1'], slice('a'), 4],
  ['EndpointSlice', ['b-1'], slice('b'), 2],
  ['EndpointSlice', ['kept-1'], slice('kept'), 2],
  ['Secret', ['s1', 's2'], fc.oneof({ arbitrary: key, weight: 4 }, fc.constant('')).map((key) => data({ key })), 4],
  ['Secret', ['kept'], anyOf('kept-1', 'kept-2', FOREIGN.key).map((key) => data({ key })), 3],
  ['Secret', ['t1', 't2'], anyOf(pair(first, first), pair(second, second), pair(first, second)), 2],
  [
    'ApisixTls',
    ['tls1', 'tls2'],
    spec({
      hosts: fc.subarray(['one.test', 'two.test'], { minLength: 1 }),
      secret: record({ name: anyOf('t1', 't2'), namespace: fc.constant('default') }),
      client: seldom<any>(undefined, { caSecret: { name: 't2', namespace: 'default' } }),
    }),
    2,
  ],
  [
    'ApisixUpstream',
    ['a'],
    spec({
      retries: anyOf(1, 2),
      loadbalancer: seldom<any>(undefined, { type: 'chash' }, { type: 'ewma' }),
      tlsSecret: seldom<any>(undefined, { name: 't1', namespace: 'default' }),
      subsets: mostly<any>([{ name: 'v1', labels: { version: 'v1' } }], undefined),
    }),
    2,
  ],
  [
    'ApisixUpstream',
    ['external'],
    spec({ externalNodes: anyOf(8, 9).map((n) => [{ type: 'Domain', name: `10.244.200.${n}` }]) }),
    1,
  ],
  ['ApisixPluginConfig', ['shared'], spec({ ingressClassName, plugins: plugins(plugin('no-such-auth')) }), 2],
  ['ApisixPluginConfig', ['locked'], spec({ plugins: plugins().map((list) => [...list, plugin('key-auth')]) }), 2],
  ['ApisixConsumerGroup', ['team'], spec({ plugins: plugins() }), 1],
  [
    'ApisixGlobalRule',
    ['g1', 'g2'],
    spec({
      plugins: plugins(plugin(FOREIGN.plugin), plugin('prometheus')).map((list) =>
        list.filter(({ name }: any) => name !== 'csrf'),
      ),
    }),
    3,
  ],
  [
    'ApisixClusterConfig',
    ['default'],
    spec({ monitoring: record({ prometheus: record({ enable: fc.boolean(), prefer_name: fc.boolean() }) }) }),
    1,
  ],
  [
    'ApisixProto',
    ['p'],
    spec({
      content: mostly('package p;', '').map(
        (line) => `syntax = "proto3"; ${line} service S { rpc M (E) returns (E) {} } message E {}`,
      ),
    }),
    1,
  ],
  [
    'ApisixModel',
    ['chat'],
    spec({
      baseURL: fc.constant('http://127.0.0.1/v1'),
      keys: anyOf('s1', 'absent').map((name) => [{ secretKeyRef: { name, key: 'key' } }]),
      models: fc.constant([{ name: 'small' }]),
    }),
    1,
  ],
  [
    'ConfigMap',
    [METADATA_CONFIGMAP],
    anyOf(
      metadataFile('http-logger', '$host'),
      metadataFile('http-logger', '$uri'),
      metadataFile('limit-cuont', ''),
      '[',
    ).map((text) => ({ data: { 'config.yaml': text } })),
    1,
  ],
  [
    'Pod',
    ['p1', 'p2'],
    anyOf('v1', 'v2').map((version) => ({
      metadata: { labels: { version } },
      spec: { containers: [{ name: 'echo', image: 'echo' }] },
    })),
    1,
  ],
  [
    'IngressClass',
    ['apisix'],
    fc.boolean().map((isDefault) => ({
      metadata: { annotations: { 'ingressclass.kubernetes.io/is-default-class': String(isDefault) } },
      spec: { controller: 'apisix.apache.org/apisix-operator' },
    })),
    1,
  ],
  [
    'ReferenceGrant',
    ['other/grant'],
    fc.constant({
      spec: {
        from: [{ group: 'apisix.apache.org', kind: 'ApisixRoute', namespace: 'default' }],
        to: [{ group: '', kind: 'Service' }],
      },
    }),
    1,
  ],
];

export const EDITED_KINDS = [...new Set(KINDS.map(([kind]) => kind))];

export const edit: fc.Arbitrary<Edit> = fc.oneof(
  ...KINDS.map(([kind, ids, content, weight]) => ({
    weight,
    arbitrary: record({ kind: fc.constant(kind), id: anyOf(...ids), content: fc.option(content, { nil: undefined }) }),
  })),
);

/** Most of the objects at once and in any order, so that a short run starts among references that resolve. */
export const population: fc.Arbitrary<Edit[]> = fc
  .tuple(
    ...KINDS.flatMap(([kind, ids, content]) => ids.map((id) => content.map((one) => ({ kind, id, content: one })))),
  )
  .chain((all) => fc.shuffledSubarray(all, { minLength: Math.floor(all.length * 0.7) }));

export function manifestOf({ kind, id, content }: Edit): any {
  const [name, namespace = 'default'] = id.split('/').reverse();
  const scope = /Class$|ClusterConfig$/.test(kind) ? {} : { namespace };
  const metadata = { ...content?.metadata, name, ...scope };
  return JSON.parse(JSON.stringify({ apiVersion: apiVersionOf(kind), kind, ...content, metadata }));
}
