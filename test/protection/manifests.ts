import { makeCa, makeCertificate } from '../cluster/certificates.ts';
import { backend, endpoints, manifest, plugin, service } from '../e2e/support/manifests.ts';
import { secret, tlsSecret } from '../e2e/support/objects.ts';
import type { RuleSketch, Sketch } from './scenario.ts';

export const BACKENDS = [1, 2, 3, 4].map((n) => `10.244.202.${n}`);
export const CREDENTIALS = { key: 'the-key', username: 'jack', password: 'the-password' };
export const REFERER = 'friend.test';
export const CLIENT_CA = await makeCa('Client CA');
const [first, second] = await Promise.all([makeCertificate(['first.test']), makeCertificate(['second.test'])]);

export const SECRETS: Record<string, any> = {
  header: secret('header', { header: 'apikey' }),
  message: secret('message', { message: 'Go away' }),
  cert1: tlsSecret('cert1', first),
  cert2: tlsSecret('cert2', second),
  ca: secret('ca', { 'ca.crt': CLIENT_CA.cert }),
};

const allow = (...whitelist: string[]) => plugin('ip-restriction', { whitelist });

/** A plugin's name, and after a colon its variant. */
export const PLUGINS: Record<string, any> = {
  'key-auth': plugin('key-auth'),
  'key-auth:secret': plugin('key-auth', undefined, { secretRef: 'header' }),
  // On a rule, as its `authentication`.
  'key-auth:field': plugin('key-auth'),
  'basic-auth': plugin('basic-auth'),
  'ip-restriction': allow('127.0.0.1'),
  'ip-restriction:wide': allow('127.0.0.1', '127.0.0.3'),
  'ip-restriction:secret': { ...allow('127.0.0.1'), secretRef: 'message' },
  'referer-restriction': plugin('referer-restriction', { whitelist: [REFERER] }),
  'request-id': plugin('request-id'),
  'ip-restriction:/33': allow('127.0.0.1/33'),
  'key-auht': plugin('key-auht'),
  'no-such-plugin': plugin('no-such-plugin'),
};

const { key, ...basic } = CREDENTIALS;

/** What every scenario starts with. */
export const FURNITURE: any[] = [
  ...BACKENDS.flatMap((address, n) => [service(`b${n}`), endpoints(`b${n}`, [address])]),
  manifest('ApisixConsumer', 'by-key', { spec: { authParameter: { keyAuth: { value: { key } } } } }),
  manifest('ApisixConsumer', 'by-password', { spec: { authParameter: { basicAuth: { value: basic } } } }),
  ...Object.values(SECRETS),
];

const some = <T>(list: T[] | undefined) => (list?.length ? list : undefined);

function httpRule({ plugins = [], ...rule }: RuleSketch, index: number): object {
  const { name = `rule${index}`, hosts, paths, methods, header, priority, config, invalid } = rule;
  const exprs = header && [{ subject: { scope: 'Header', name: 'x' }, op: 'Equal', value: header }];
  return {
    name,
    priority,
    match: { hosts: some(hosts), paths: some(paths) ?? ['/*'], methods: some(methods), exprs },
    backends: [backend(`b${rule.backend ?? 0}`)],
    authentication: plugins.includes('key-auth:field') ? { enable: true, type: 'keyAuth' } : undefined,
    plugins: some(plugins.filter((one) => one !== 'key-auth:field').map((one) => PLUGINS[one])),
    plugin_config_name: config,
    timeout: invalid && { read: 'no-such-time' },
  };
}

function ingressRule({ hosts, paths, backend = 0 }: RuleSketch): object {
  const path = paths?.[0] ?? '/*';
  const written = path.endsWith('/*')
    ? { path: path.slice(0, -1), pathType: 'Prefix' }
    : { path, pathType: path.endsWith('*') ? 'ImplementationSpecific' : 'Exact' };
  const service = { name: `b${backend}`, port: { number: 80 } };
  return { host: hosts?.[0], http: { paths: [{ ...written, backend: { service } }] } };
}

/** Of the plugins, it takes those that have an annotation. */
function ingress({ rules, plugins = [], config, invalid, hosts, secret = 'cert1' }: Sketch): object {
  const entry = (name: string) => plugins.map((one) => PLUGINS[one]).find((one) => one.name === name);
  const annotations = Object.entries({
    'auth-type': entry('key-auth') ? 'keyAuth' : entry('basic-auth') && 'basicAuth',
    'allowlist-source-range': entry('ip-restriction')?.config.whitelist.join(),
    'plugin-config-name': config,
    'upstream-scheme': invalid && 'no-such-scheme',
  }).map(([name, value]) => [`k8s.apisix.apache.org/${name}`, value]);
  const tls = some(hosts) && [{ hosts, secretName: secret }];
  const spec = { ingressClassName: 'apisix', rules: (some(rules) ?? [{}]).map(ingressRule), tls };
  return { metadata: { annotations: Object.fromEntries(annotations) }, spec };
}

function contentOf(kind: string, sketch: Sketch): object {
  const { rules, plugins, hosts, secret = 'cert1', client } = sketch;
  if (kind === 'Ingress') return ingress(sketch);
  if (kind === 'ApisixRoute') return { spec: { http: (some(rules) ?? [{}]).map(httpRule) } };
  if (kind !== 'ApisixTls') return { spec: { plugins: (some(plugins) ?? ['request-id']).map((one) => PLUGINS[one]) } };
  const named = (name: string) => ({ name, namespace: 'default' });
  return {
    spec: { hosts: some(hosts) ?? ['a.shop.test'], secret: named(secret), client: client && { caSecret: named('ca') } },
  };
}

export function manifestOf(id: string, sketch: Sketch): any {
  const [kind, name] = id.split('/') as [string, string];
  return JSON.parse(JSON.stringify(kind === 'Secret' ? SECRETS[name] : manifest(kind, name, contentOf(kind, sketch))));
}
