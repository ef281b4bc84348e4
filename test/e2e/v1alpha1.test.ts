import { beforeAll, expect, test } from 'vitest';
import { eventually } from '../cluster/eventually.ts';
import { gateway, gatewayApi, gatewayClass, HTTP_LISTENER, useGatewayWorld } from './support/gateway-api.ts';
import { GoController, idOf, seed } from './support/go-controller.ts';
import { needsApisix, operatorBundle, secret, tcpExchange } from './support/index.ts';
import { underTraffic } from './support/steady-traffic.ts';

// A user of the Go controller 2.x moves over, with an APISIX of their own, and goes on from there.

const world = useGatewayWorld({ channel: 'standard', gateway: { mode: 'etcd', stream: true }, operator: false });
const GROUP = 'apisix.apache.org';
const CONTROLLER = `${GROUP}/apisix-ingress-controller`;
// Built while the cluster starts, and not under the first test's traffic.
const built = operatorBundle();

const v1alpha1 = (kind: string, name: string, spec: object) => ({
  apiVersion: `${GROUP}/v1alpha1`,
  kind,
  metadata: { name, namespace: 'default' },
  spec,
});
const proxy = (key = 'key') =>
  v1alpha1('GatewayProxy', 'own', {
    provider: {
      type: 'ControlPlane',
      controlPlane: {
        endpoints: [world.gateway.adminUrl],
        auth: { type: 'AdminKey', adminKey: { valueFrom: { secretKeyRef: { name: 'admin', key } } } },
      },
    },
    plugins: [{ name: 'cors', enabled: true }],
    statusAddress: ['192.0.2.1'],
  });
const rule = (path: string, more: object = {}) => ({
  matches: [{ path: { value: path } }],
  backendRefs: [{ name: 'web', port: 80 }],
  ...more,
});
const using = (name: string) => ({
  filters: [{ type: 'ExtensionRef', extensionRef: { group: GROUP, kind: 'PluginConfig', name } }],
});
const httpRoute = (name: string, rules: object[]) =>
  gatewayApi('HTTPRoute', name, { parentRefs: [{ name: 'edge' }], hostnames: [`${name}.test`], rules });
const consumer = (key: string) =>
  v1alpha1('Consumer', 'tom', {
    gatewayRef: { name: 'edge' },
    credentials: [{ type: 'key-auth', name: 'primary', config: { key } }],
  });
const policy = (kind: string, target: object, spec: object) => v1alpha1(kind, 'web', { targetRefs: [target], ...spec });
const routeRef = (kind: string, name: string) => ({ group: 'gateway.networking.k8s.io', kind, name });
const withKey = (apikey: string) => ({ headers: { apikey } });
const routeIds = async () => (await world.gateway.admin.list('routes')).map(({ id }) => id);
const kept = () => world.operator.records().findLast((record) => record.kept)?.kept;

async function everyRequest(): Promise<string> {
  if (world.gateway.kind === 'stand-in') return 'no proxy';
  const answers = await Promise.all([
    ...['/open', '/lost', '/private'].map((path) => world.request(`http://shop.test${path}`)),
    world.request('http://shop.test/private', withKey('tom')),
    world.request('http://hand.test/'),
  ]);
  return answers.map(({ status }) => status).join(' ');
}

beforeAll(async () => {
  const ports = [
    { name: 'http', port: 80, targetPort: 8080 },
    { name: 'tcp', port: 9000 },
  ];
  const address = (await world.deploy('web', { ports }))[0]?.address ?? '';
  const go = new GoController('2.x', address);
  go.gatewayRule('shop', 0, '/open');
  go.gatewayRule('shop', 1, '/private', { plugins: { 'key-auth': {} } });
  go.gatewayRule('shop', 2, '/lost');
  go.gatewayConsumer('tom', { primary: 'tom', revoked: 'old' });
  go.globalRule('own', { cors: {} });
  const byHand = { id: 'hand', host: 'hand.test', uri: '/*', upstream: { nodes: { [`${address}:8080`]: 1 } } };
  await seed(world.gateway, go.objects, { routes: [byHand] });
  await world.apply(
    gatewayClass('theirs', { controllerName: CONTROLLER }),
    secret('admin', { key: world.gateway.adminKey }),
    proxy(),
    gateway('edge', [HTTP_LISTENER, { name: 'tcp', port: world.gateway.ports.tcp, protocol: 'TCP' }], {
      gatewayClassName: 'theirs',
      infrastructure: { parametersRef: { group: GROUP, kind: 'GatewayProxy', name: 'own' } },
    }),
    v1alpha1('PluginConfig', 'auth', { plugins: [{ name: 'key-auth' }] }),
    httpRoute('shop', [rule('/open'), rule('/private', using('auth')), rule('/lost', using('lost'))]),
    consumer('tom'),
  );
  await built;
});

test('their APISIX is taken over with no failed request, but for a rule that we would refuse', async () => {
  const right = world.gateway.kind === 'stand-in' ? 'no proxy' : '200 200 401 200 200';
  await expect.poll(everyRequest).toBe(right);
  const lost = [
    `routes/${idOf('default_shop_2-0')}`,
    ...['services', 'upstreams'].map((type) => `${type}/${idOf('default_shop_2')}`),
  ];
  const outcomes = await underTraffic(everyRequest, async () => {
    await world.startOperator({ adminUrl: '', args: ['--gateway-api', '--adopt', `--controller-name=${CONTROLLER}`] });
    await expect.poll(kept).toEqual(lost);
    await world.parentCondition('HTTPRoute', 'shop', { type: 'ResolvedRefs', status: 'False' });
    await world.apply(v1alpha1('PluginConfig', 'lost', { plugins: [] }));
    await expect.poll(() => world.operator.log()).toContain('the takeover is complete');
  });
  expect(Object.keys(outcomes)).toEqual([right]);
  await world.ready('Consumer', 'tom');
  expect((await world.programmed('edge')).address).toBe('192.0.2.1');
  expect((await world.api.list('Deployment')).map(({ metadata }) => metadata.name)).toEqual(['web']);
});

test('a key that was revoked, before or after the takeover, is refused', async (context) => {
  needsApisix(context);
  await world.answers(401, 'http://shop.test/private', withKey('old'));
  await world.apply(consumer('new'));
  await world.answers(200, 'http://shop.test/private', withKey('new'));
  await world.answers(401, 'http://shop.test/private', withKey('tom'));
});

test('a PluginConfig that is deleted closes its rule, and no other', async (context) => {
  needsApisix(context);
  await world.kubectl('delete', 'pluginconfig', 'auth');
  await world.answers(500, 'http://shop.test/private', withKey('new'));
  await world.answers(200, 'http://shop.test/open');
});

test('policies act on routes and backends, and say so', async (context) => {
  const vars = [['OR', ['arg_n', '>', 2], ['http_x_beta', '==', 'yes']]];
  await world.apply(
    httpRoute('beta', [rule('/')]),
    policy('HTTPRoutePolicy', routeRef('HTTPRoute', 'beta'), { vars }),
    policy(
      'BackendTrafficPolicy',
      { group: '', kind: 'Service', name: 'web' },
      { passHost: 'rewrite', upstreamHost: 'inner.test' },
    ),
    gatewayApi('TCPRoute', 'tcp', {
      parentRefs: [{ name: 'edge' }],
      rules: [{ backendRefs: [{ name: 'web', port: 9000 }] }],
    }),
  );
  for (const kind of ['HTTPRoutePolicy', 'BackendTrafficPolicy']) {
    await world.parentCondition(kind, 'web', { type: 'Accepted', status: 'True' });
    expect((await world.api.get(kind, 'web')).status.ancestors).toMatchObject([
      { controllerName: CONTROLLER, ancestorRef: { group: GROUP, kind: 'GatewayProxy', name: 'own' } },
    ]);
  }
  needsApisix(context);
  await expect.poll(async () => (await world.request('http://beta.test/?n=3')).text).toContain('inner.test');
  await world.answers(404, 'http://beta.test/?n=2');
  const echo = () => tcpExchange(world.gateway.address, world.gateway.ports.tcp, 'hi').catch(() => '');
  await expect.poll(echo).toContain('hi');
  for (const [config, isOpen] of [
    ['not a map', false],
    [{ blacklist: ['192.0.2.0/24'] }, true],
    [{ whitelist: ['192.0.2.0/24'] }, false],
  ]) {
    await world.apply(
      policy('L4RoutePolicy', routeRef('TCPRoute', 'tcp'), { plugins: [{ name: 'ip-restriction', config }] }),
    );
    await expect.poll(async () => (await echo()).includes('hi')).toBe(isOpen);
  }
});

test('what needs the module is reported', async (context) => {
  needsApisix(context);
  await world.apply(httpRoute('timed', [rule('/', { timeouts: { request: '1s' } })]));
  const wanted = { type: 'Accepted', status: 'False', reason: 'UnsupportedValue' };
  expect((await world.parentCondition('HTTPRoute', 'timed', wanted)).message).toContain('module');
});

test('an IngressClass shares the APISIX, which loses only the routes of a Gateway that goes', async () => {
  const backend = { service: { name: 'web', port: { number: 80 } } };
  const networking = (kind: string, name: string, spec: object) => ({
    apiVersion: 'networking.k8s.io/v1',
    kind,
    metadata: { name },
    spec,
  });
  await world.apply(
    networking('IngressClass', 'team', {
      controller: CONTROLLER,
      parameters: { apiGroup: GROUP, kind: 'GatewayProxy', name: 'own', namespace: 'default', scope: 'Namespace' },
    }),
    networking('Ingress', 'site', {
      ingressClassName: 'team',
      rules: [{ host: 'site.test', http: { paths: [{ path: '/', pathType: 'Prefix', backend }] } }],
    }),
  );
  await eventually(async () =>
    expect((await world.api.get('Ingress', 'site')).status.loadBalancer.ingress).toEqual([{ ip: '192.0.2.1' }]),
  );

  await world.apply(proxy('wrong'));
  await world.condition('Gateway', 'edge', { type: 'Accepted', status: 'False', reason: 'InvalidParameters' });
  expect((await world.api.get('Gateway', 'edge')).status.addresses).toMatchObject([{ value: '192.0.2.1' }]);
  await world.apply(proxy());
  await world.programmed('edge');

  await world.kubectl('delete', 'gateway', 'edge');
  await expect
    .poll(async () => (await routeIds()).sort())
    .toEqual(['hand', expect.stringContaining('_ing_default_site')]);
  await expect.poll(async () => (await world.api.get('HTTPRoutePolicy', 'web')).status.ancestors).toEqual([]);
});

test('with its last user, all of ours goes, though the GatewayProxy and its key went first', async () => {
  await world.kubectl('delete', 'gatewayproxy/own', 'secret/admin', 'ingressclass/team');
  await expect.poll(routeIds).toEqual(['hand']);
  await expect.poll(() => world.gateway.admin.list('global_rules')).toEqual([]);
});
