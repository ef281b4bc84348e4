// What the last release is given to serve, and the requests that show it served.
import { makeCertificate } from '../../cluster/certificates.ts';
import type { SendOptions } from '../../cluster/send.ts';
import { backend, consumer, KEY_AUTH, manifest, plugin, route } from './manifests.ts';
import { secret, tlsSecret } from './objects.ts';
import { tcpExchange } from './traffic.ts';
import type { World } from './world.ts';

const ABSENT_SECRET = { plugins: [plugin('echo', { body: 'never served' }, { secretRef: 'absent' })] };
const to = (service: string) => ({ backends: [backend(service)] });
const ingressBackend = (name: string) => ({ service: { name, port: { number: 80 } } });
const setHeader = (name: string) => plugin('response-rewrite', { headers: { set: { [name]: 'yes' } } });

/** A route on the path that all tenants share, for requests that have these headers. */
export function tenantRoute(name: string, headers: Record<string, string>, fields: object = to('blue')): any {
  const exprs = Object.entries(headers).map(([header, value]) => ({
    subject: { scope: 'Header', name: header },
    op: 'Equal',
    value,
  }));
  return route(name, { match: { hosts: ['tenants.test'], paths: ['/*'], exprs }, ...fields });
}

/** A version of a route that cannot go out: an earlier one is kept, and with none a guard answers. */
export const brokenRoute = (name: string, fields?: object) => route(name, { ...fields, ...ABSENT_SECRET });

/** Each path is `TYPE PATH SERVICE`. */
export function siteIngress(name: string, paths: string[], fallback?: string, annotations = {}): any {
  const entries = paths
    .map((text) => text.split(' '))
    .map(([pathType, path, service = '']) => ({ path, pathType, backend: ingressBackend(service) }));
  return manifest('Ingress', name, {
    metadata: { annotations },
    spec: {
      ingressClassName: 'apisix',
      defaultBackend: fallback && ingressBackend(fallback),
      rules: [{ host: `${name}.test`, http: { paths: entries } }],
    },
  });
}

function healthyResources(): any[] {
  const spec = (kind: string, name: string, content: object) => manifest(kind, name, { spec: content });
  return [
    route('tenants'),
    ...['a', 'b', 'c', 'd'].map((tenant) => tenantRoute(`tenant-${tenant}`, { 'x-tenant': tenant })),
    tenantRoute('tenant-a-beta', { 'x-tenant': 'a', 'x-beta': 'on' }, to('green')),
    tenantRoute('staff', { 'x-staff': 'on' }, { priority: 7, ...to('green') }),
    route('split', { backends: [backend('blue', { weight: 2 }), backend('green', { weight: 1 })] }),
    route('locked', KEY_AUTH),
    route('shared', { plugin_config_name: 'shared' }),
    route('secure'),
    route('kept', to('kept')),
    route('open', { host: 'guarded.test' }),
    spec('ApisixRoute', 'stream', {
      stream: [{ name: 'tcp', protocol: 'TCP', match: { ingressPort: 9100 }, backend: backend('raw') }],
    }),
    spec('ApisixUpstream', 'blue', { retries: 2, timeout: { read: '10s' } }),
    spec('ApisixPluginConfig', 'shared', { plugins: [setHeader('x-shared')] }),
    spec('ApisixGlobalRule', 'trace', { plugins: [plugin('request-id', { header_name: 'x-trace' })] }),
    spec('ApisixTls', 'secure', { hosts: ['secure.test'], secret: { name: 'secure' } }),
    spec('ApisixConsumerGroup', 'staff', { plugins: [setHeader('x-group')] }),
    consumer('jo-anne', { value: { key: 'inline-key' } }, { group: 'staff' }),
    spec('ApisixConsumer', 'robot', { credentials: [{ name: 'spring', keyAuth: { secretRef: { name: 'robot' } } }] }),
  ];
}

/** The oldest comes first, and its default backend answers for every host. */
function ingresses(): any[] {
  const regex = { 'k8s.apisix.apache.org/use-regex': 'true' };
  const shop = siteIngress('shop', ['Prefix /cart blue', 'Exact /cart/pay green']);
  shop.spec.tls = [{ hosts: ['shop.test'], secretName: 'shop' }];
  return [
    siteIngress('blog', ['Prefix /posts blue'], 'web'),
    siteIngress('docs', ['Prefix /api web'], 'blue'),
    siteIngress('news', ['Exact /today web'], 'green'),
    siteIngress(
      'regex',
      ['ImplementationSpecific /v[0-9]+/ blue', 'ImplementationSpecific /v[0-9]+/admin$ green', 'Prefix /files web'],
      undefined,
      regex,
    ),
    shop,
  ];
}

/** Applies the site, and waits until the running operator has dealt with all of it. */
export async function fillSite(world: World): Promise<void> {
  for (const name of ['web', 'blue', 'green', 'kept']) await world.deploy(name);
  await world.deploy('raw', { ports: [{ name: 'tcp', port: 80, targetPort: 7000 }] });
  for (const name of ['secure', 'shop']) await world.apply(tlsSecret(name, await makeCertificate([`${name}.test`])));
  await world.apply(secret('robot', { key: 'secret-key' }), ...ingresses(), ...healthyResources());
  for (const { kind, metadata } of healthyResources()) await world.ready(kind, metadata.name);
  await world.apply(
    brokenRoute('kept', to('blue')),
    brokenRoute('guarded', { path: '/private/*' }),
    tenantRoute('tenant-refused', { 'x-tenant': 'refused' }, { plugins: [plugin('no-such-plugin', {})] }),
  );
  await siteIsReported(world);
}

/** Waits until each resource of the site has the status that it deserves. */
export async function siteIsReported(world: World): Promise<void> {
  await world.notReady('ApisixRoute', 'kept', 'SecretNotFound');
  await world.notReady('ApisixRoute', 'guarded', 'SecretNotFound');
  await world.notReady('ApisixRoute', 'tenant-refused', 'GatewayRejected');
  for (const { kind, metadata } of healthyResources()) {
    if (metadata.name !== 'kept') await world.ready(kind, metadata.name);
  }
}

/** A URL, the Deployment or status that must answer it, its headers, and a header that the answer must have. */
export type Probe = [url: string, answer: RegExp, headers?: SendOptions['headers'], answerHeader?: string];

const PROBES: Probe[] = [
  ['http://tenants.test/', /^web$/, {}, 'x-trace'],
  ['http://tenants.test/', /^blue$/, { 'x-tenant': 'a' }],
  ['http://tenants.test/', /^blue$/, { 'x-tenant': 'd' }],
  ['http://tenants.test/', /^green$/, { 'x-tenant': 'a', 'x-beta': 'on' }],
  ['http://tenants.test/', /^green$/, { 'x-tenant': 'b', 'x-staff': 'on' }],
  ['http://tenants.test/', /^503$/, { 'x-tenant': 'refused' }],
  ['http://split.test/', /^(blue|green)$/],
  ['http://locked.test/', /^401$/],
  ['http://locked.test/', /^web$/, { apikey: 'inline-key' }, 'x-group'],
  ['http://locked.test/', /^web$/, { apikey: 'secret-key' }],
  ['http://shared.test/', /^web$/, {}, 'x-shared'],
  ['https://secure.test/', /^web$/],
  ['http://kept.test/', /^kept$/],
  ['http://guarded.test/', /^web$/],
  ['http://guarded.test/private/x', /^503$/],
  ['https://shop.test/cart/x', /^blue$/],
  ['https://shop.test/cart/pay', /^green$/],
  ['http://regex.test/v2/x', /^blue$/],
  ['http://regex.test/v2/admin', /^green$/],
  ['http://regex.test/files/x', /^web$/],
  ['http://docs.test/api', /^web$/],
  ['http://docs.test/other', /^blue$/],
  ['http://news.test/other', /^green$/],
  ['http://unknown.test/', /^web$/],
];

/** Sends each request once, and gives `right` or the first wrong answer. */
export async function probeSite(world: World, more: Probe[] = []): Promise<string> {
  for (const [url, wanted, headers, answerHeader] of [...PROBES, ...more]) {
    const answer = await world.request(url, { headers });
    const given = answer.status === 200 ? answer.json?.labels.deployment : String(answer.status);
    if (!wanted.test(given)) return `${url} ${JSON.stringify(headers ?? {})} gave ${given}`;
    if (answerHeader && !answer.headers[answerHeader]) return `${url} gave no ${answerHeader}`;
  }
  const reply = await tcpExchange(world.gateway.address, world.gateway.ports.tcp, 'ping');
  return /^raw.*:ping$/.test(reply) ? 'right' : `the stream rule gave ${reply}`;
}
