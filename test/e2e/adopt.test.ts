import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import type { Gateway } from '../cluster/gateway.ts';
import { makeScratch } from '../cluster/scratch.ts';
import { crdsOf, GoController, idOf, type Line, SEEDED_TYPES, seed } from './support/go-controller.ts';
import { makeCertificate, requestThrough, tcpExchange, tlsSecret, useWorld } from './support/index.ts';
import { backend, consumer, manifest, plugin, route } from './support/manifests.ts';
import { underTraffic } from './support/steady-traffic.ts';

const world = useWorld({ crds: false, gateway: false, operator: false });
const certificate = await makeCertificate(['shop.test']);
const STREAM_PORT = 9100;
let address: string;

beforeAll(async () => {
  const ports = [
    { name: 'http', port: 80, targetPort: 8080 },
    { name: 'tcp', port: 9000 },
  ];
  address = (await world.deploy('web', { ports }))[0]?.address ?? '';
  await world.deploy('canary');
});

const ingressPath = (path: string, name: string) => ({
  path,
  pathType: 'Prefix',
  backend: { service: { name, port: { number: 80 } } },
});
const stream = { name: 'main', protocol: 'TCP', match: { ingressPort: STREAM_PORT } };
const RESOURCES = [
  route('shop', { backends: [backend('web'), backend('canary')] }),
  route('private', { plugin_config_name: 'auth' }),
  manifest('ApisixRoute', 'tcp', { spec: { stream: [{ ...stream, backend: backend('web', { servicePort: 9000 }) }] } }),
  manifest('ApisixPluginConfig', 'auth', { spec: { plugins: [plugin('key-auth')] } }),
  consumer('jack-1', { value: { key: 'jack' } }),
  manifest('ApisixGlobalRule', 'all', { spec: { plugins: [plugin('cors'), plugin('prometheus')] } }),
  manifest('ApisixTls', 'shop', { spec: { hosts: ['shop.test'], secret: { name: 'shop', namespace: 'default' } } }),
  tlsSecret('shop', certificate),
  // These three cannot be replaced, or not in whole.
  route('refused', { plugins: [plugin('no-such-plugin')] }),
  route('subset', { backends: [backend('web', { subset: 'undefined' })] }),
  manifest('Ingress', 'site', {
    spec: {
      ingressClassName: 'apisix',
      rules: [{ host: 'site.test', http: { paths: [ingressPath('/a', 'web'), ingressPath('/b', 'deleted')] } }],
    },
  }),
];

const BY_HAND = {
  routes: [{ id: 'hand', host: 'hand.test', uri: '/*', upstream_id: 'hand' }],
  consumers: [{ username: 'hand', plugins: { 'key-auth': { key: 'hand' } } }],
  global_rules: [{ id: 'hand', plugins: { gzip: {} } }],
};

/** Gives the username of the consumer. */
async function fill(gateway: Gateway, line: Line): Promise<string> {
  const go = new GoController(line, address);
  go.route('shop', ['web', 'canary']);
  go.route('private', ['web'], go.pluginConfig('auth', { 'key-auth': {} }));
  for (const name of ['refused', 'subset', 'orphan']) go.route(name);
  go.ingressPath('site', 0, '/a');
  go.ingressPath('site', 1, '/b');
  go.streamRoute('tcp', STREAM_PORT);
  go.certificate('shop', certificate);
  go.globalRule('all', { cors: {}, prometheus: {}, 'client-control': {} });
  const username = go.consumer('jack-1', 'jack');
  await seed(gateway, go.objects, BY_HAND, { upstreams: [{ id: 'hand', nodes: { [`${address}:8080`]: 1 } }] });
  return username;
}

function keptBy(line: Line): string[] {
  const rules = ['orphan', 'refused', 'subset'].map((name) => `default_${name}`);
  const routes = [
    ...rules.map((name) => `${name}_main`),
    line === '1.8' ? `ing_default_site_${idOf('site.test/b')}` : 'default_site_0-1',
  ];
  const services = [...rules.map((name) => `${name}_0`), 'default_site_0-1'];
  const keys = (type: string, names: string[]) => names.map((name) => `${type}/${idOf(name)}`);
  const rest =
    line === '1.8'
      ? [...keys('upstreams', ['default_web_80']), ...keys('global_rules', ['default_all'])]
      : [...keys('services', services), ...keys('upstreams', services), 'global_rules/client-control'];
  return [...keys('routes', routes), ...rest].sort();
}

async function keysOfOthers({ admin }: Gateway): Promise<string[]> {
  const keys: string[] = [];
  for (const type of SEEDED_TYPES) {
    const others = (await admin.list(type)).filter(
      (one) => !one.labels?.['apisix-operator'] && !one.id?.startsWith('apisix-operator_'),
    );
    keys.push(...others.map(({ id, username }) => `${type}/${id ?? username}`));
  }
  return keys.sort();
}

/** One request of each kind, a wrong one too. */
async function everyRequest(gateway: Gateway): Promise<string> {
  if (gateway.kind === 'stand-in') return (await gateway.admin.call('HEAD', '')).status === 200 ? 'no proxy' : 'down';
  const hosts = ['refused', 'subset', 'orphan', 'hand'].map((name) => `http://${name}.test/`);
  const urls = ['https://shop.test/', 'http://site.test/a/1', 'http://site.test/b', ...hosts, 'http://private.test/'];
  const [echo, known, ...answers] = await Promise.all([
    tcpExchange(gateway.address, STREAM_PORT, 'hi'),
    requestThrough(gateway, 'http://private.test/', { headers: { apikey: 'jack' } }),
    ...urls.map((url) => requestThrough(gateway, url)),
  ]);
  return [echo.split(':')[1], known.status, ...answers.map(({ status }) => status)].join(' ');
}

function startOperator(line: Line, { adminUrl, adminKey }: Gateway) {
  if (line === '2.x') return world.startOperator({ adminUrl, args: ['--adopt'] });
  const path = join(makeScratch('legacy'), 'config.yaml');
  const apisix = `  default_cluster_base_url: ${adminUrl}/apisix/admin\n  default_cluster_admin_key: "{{.KEY}}"`;
  writeFileSync(path, `log_level: info\nenable_profiling: true\napisix:\n${apisix}\n`);
  const env = { KEY: adminKey, APISIX_ADMIN_KEY: '' };
  return world.startOperator({ command: 'ingress', adminUrl: '', args: ['--config-path', path, '--adopt'], env });
}

test('with nothing of theirs left, the log says that the takeover is complete', async ({ onTestFinished }) => {
  await world.installCrds();
  const gateway = await world.startGateway({ stream: true });
  const go = new GoController('2.x', address);
  go.route('shop');
  await seed(gateway, go.objects);
  await world.apply(route('shop'));
  const operator = await startOperator('2.x', gateway);
  onTestFinished(async () => void (await operator.stop('SIGTERM')));
  await expect.poll(() => operator.log()).toContain('the takeover is complete');
  expect(await keysOfOthers(gateway)).toEqual([]);
});

describe.each([
  { line: '1.8', crds: 'its', mode: 'etcd', at: '10.244.200.1' },
  { line: '1.8', crds: 'our', mode: 'etcd', at: '10.244.200.2' },
  { line: '2.x', crds: 'its', mode: 'etcd', at: '10.244.200.3' },
  { line: '2.x', crds: 'our', mode: 'standalone', at: '10.244.200.4' },
  { line: '2.x', crds: 'our', mode: 'module', at: '10.244.200.5' },
] as const)('a gateway that $line filled in $mode mode, under $crds CRDs', ({ line, crds, mode, at }) => {
  let gateway: Gateway;
  let username: string;
  const kept = () => world.operator.records().findLast((record) => record.kept)?.kept;

  beforeAll(async () => {
    if (crds === 'our') await world.installCrds();
    else {
      await world.kubectl('delete', 'crd', '--all');
      await world.apply(...crdsOf(line));
      await world.kubectl('wait', '--for=condition=Established', 'crd', '--all');
    }
    await world.apply(...RESOURCES);
    gateway = await world.startGateway({ mode, stream: true, address: at });
    username = await fill(gateway, line);
    return () => world.operator.stop('SIGTERM').then(gateway.close);
  });

  test('is taken over with no failed request, and what nothing replaces is kept and listed', async () => {
    const right = gateway.kind === 'stand-in' ? 'no proxy' : 'hi 200 200 200 200 200 200 200 200 401';
    await expect.poll(() => everyRequest(gateway)).toBe(right);
    const byHand = ['consumers/hand', 'global_rules/hand', 'routes/hand', 'upstreams/hand'];
    // Adopted global plugins stay in their rules. The one of 1.8 is kept anyway, for the plugin that nothing replaces.
    const homes = line === '1.8' ? [] : ['global_rules/cors', 'global_rules/prometheus'];
    const outcomes = await underTraffic(
      () => everyRequest(gateway),
      async () => {
        await startOperator(line, gateway);
        await expect.poll(kept).toEqual(keptBy(line));
        expect(await keysOfOthers(gateway)).toEqual([...keptBy(line), ...homes, ...byHand].sort());
      },
    );
    expect(Object.keys(outcomes)).toEqual([right]);
    expect((await gateway.admin.find('consumers', username)).labels).toHaveProperty('apisix-operator');
    const globalPlugins = (await gateway.admin.list('global_rules')).flatMap(({ plugins }) => Object.keys(plugins));
    expect(globalPlugins.sort()).toEqual(['client-control', 'cors', 'gzip', 'prometheus']);
  });

  test('each resource says how it fared', async () => {
    for (const { kind, metadata } of RESOURCES.slice(0, 7)) await world.ready(kind, metadata.name);
    await world.notReady('ApisixRoute', 'refused', 'GatewayRejected');
    await world.notReady('ApisixRoute', 'subset', 'BackendNotFound');
    const { conditions } = (await world.api.get('ApisixRoute', 'shop')).status;
    expect(conditions[0]).toMatchObject({ type: line === '1.8' ? 'ResourcesAvailable' : 'Accepted', status: 'True' });
    expect(world.operator.log().includes('enable_profiling')).toBe(line === '1.8');
  });

  test('a kept route goes once ours can serve', async () => {
    const subsets = [{ name: 'undefined', labels: { app: 'web' } }];
    await world.apply(route('refused'), manifest('ApisixUpstream', 'web', { spec: { subsets } }));
    for (const name of ['refused', 'subset']) {
      await world.ready('ApisixRoute', name);
      await expect.poll(kept).not.toContain(`routes/${idOf(`default_${name}_main`)}`);
    }
    await world.kubectl('delete', 'apisixupstream', 'web');
  });
});
