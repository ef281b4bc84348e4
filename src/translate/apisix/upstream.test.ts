import { describe, expect, test } from 'vitest';
import { makeCertificate } from '../../../test/cluster/certificates.ts';
import { app, resource, route, secret, WEB } from '../testing/objects.ts';
import { type Scene, sceneOf } from '../testing/scene.ts';

const settings = (spec: object) => resource('ApisixUpstream', 'web', spec);
const hostsOf = (scene: Scene) => scene.list('upstreams').map(({ nodes }) => nodes.map(({ host }: any) => host));

describe('endpoints', () => {
  const slice = (name: string, addressType: string, endpoints: Record<string, object>) => ({
    ...app('web')[1],
    metadata: { name, labels: { 'kubernetes.io/service-name': 'web' } },
    addressType,
    endpoints: Object.entries(endpoints).map(([address, conditions]) => ({ addresses: [address], conditions })),
  });
  const draining = { ready: false, serving: true, terminating: true };
  const gone = { ...draining, serving: false };

  test('are the ready ones of all slices, each once', async () => {
    const scene = await sceneOf(
      app('web')[0],
      route('web'),
      slice('a', 'IPv4', { '10.1.0.2': {}, '10.1.0.3': { ready: false }, '10.1.0.4': draining }),
      slice('b', 'IPv4', { '10.1.0.2': { ready: true }, '10.1.0.1': { ready: true } }),
    );
    expect(hostsOf(scene)).toEqual([['10.1.0.1', '10.1.0.2']]);
  });

  test('are those that still serve when none is ready', async () => {
    const scene = await sceneOf(
      app('web')[0],
      route('web'),
      slice('a', 'IPv4', { '10.1.0.1': draining, '10.1.0.2': gone }),
    );
    expect(hostsOf(scene)).toEqual([['10.1.0.1']]);
  });

  test('of a dual-stack Service are those of its first family', async () => {
    const service = resource('Service', 'web', { ...app('web')[0].spec, ipFamilies: ['IPv6', 'IPv4'] });
    const slices = [slice('a', 'IPv4', { '10.1.0.1': {} }), slice('b', 'IPv6', { 'fd00::1': {} })];
    expect(hostsOf(await sceneOf(service, slices, route('web')))).toEqual([['[fd00::1]']]);
  });

  test('follow a Service that comes late, and a change of its cluster IP', async () => {
    const scene = await sceneOf(
      route('web', { backends: [{ ...WEB, servicePort: 'http', resolveGranularity: 'service' }] }),
    );
    expect(hostsOf(scene)).toEqual([[]]);
    expect(hostsOf(await scene.apply(app('web')))).toEqual([['10.96.0.10']]);
    expect(hostsOf(await scene.apply(app('web', { clusterIP: '10.96.0.11' })))).toEqual([['10.96.0.11']]);
  });

  test('keep updating under the last good settings', async () => {
    const scene = await sceneOf(app('web'), route('web'), settings({ retries: 2 }));
    await scene.apply(settings({ retries: -1 }), app('web', { pods: { '10.1.0.9': {} } }));
    expect(scene.list('upstreams')).toMatchObject([{ retries: 2, nodes: [{ host: '10.1.0.9' }] }]);
  });
});

describe('subsets', () => {
  const pods = { '10.1.0.1': { version: 'v1' }, '10.1.0.2': { version: 'v2' } };
  const subsets = ['v1', 'v2'].map((version) => ({ name: version, labels: { version } }));
  const rules = subsets.map(({ name }) => ({
    name,
    match: { paths: [`/${name}`] },
    backends: [{ ...WEB, subset: name }],
  }));
  const start = () => sceneOf(app('web', { pods }), settings({ subsets }), route('web', rules));

  test('are each their own, in two rules on one Service, and follow the labels of Pods', async () => {
    const scene = await start();
    expect(hostsOf(scene)).toEqual([['10.1.0.1'], ['10.1.0.2']]);
    await scene.apply(resource('Pod', 'web-0', {}, { labels: { version: 'v2' } }));
    expect(hostsOf(scene)).toEqual([[], ['10.1.0.1', '10.1.0.2']]);
  });

  test('never widen to all Pods', async () => {
    const scene = await start();
    expect(hostsOf(await scene.apply(settings({ subsets: subsets.slice(1) })))).toEqual([[], ['10.1.0.2']]);
    expect(hostsOf(await scene.delete('ApisixUpstream/default/web'))).toEqual([[], []]);
  });

  test('outlive a malformed one beside them', async () => {
    const scene = await start();
    await scene.apply(settings({ subsets: [...subsets, { name: 'v3' }] }));
    expect(hostsOf(scene)).toEqual([['10.1.0.1'], ['10.1.0.2']]);
    expect(scene.problems()).toEqual(['InvalidSpec spec.subsets[2].labels: is required']);
  });
});

test.each([
  [5, 5],
  ['500ms', 0.5],
  [5_000_000_000, 5],
])('the probe timeout %j is %d seconds', async (timeout, seconds) => {
  const scene = await sceneOf(app('web'), route('web'), settings({ healthCheck: { active: { timeout } } }));
  expect(scene.list('upstreams')[0].checks.active.timeout).toBe(seconds);
});

test('a timeout stays within what nginx can count', async () => {
  const scene = await sceneOf(app('web'), route('web', { timeout: { connect: '1us', send: '0s', read: '1000h' } }));
  expect(scene.list('routes')[0].timeout).toEqual({ connect: 0.001, send: 60, read: 2_147_483 });
});

test('a renewed client certificate of one port is followed', async () => {
  const portLevelSettings = [
    { port: 80, tlsSecret: { name: 'client' } },
    { port: 81, retries: 1 },
  ];
  const scene = await sceneOf(app('web'), route('web'), settings({ portLevelSettings }));
  expect(scene.list('routes').map(({ upstream_id }) => upstream_id)).toEqual([undefined]);
  for (const { cert, key } of [await makeCertificate(['first']), await makeCertificate(['second'])]) {
    await scene.apply(secret('client', { cert, key }));
    expect(scene.list('upstreams')[0].tls).toEqual({ client_cert: cert, client_key: key });
  }
  expect(scene.problems()).toEqual([]);
});

test('external nodes that all weigh 0 get no traffic', async () => {
  const externalNodes = [{ type: 'Domain', name: 'a.test', weight: 0 }];
  const scene = await sceneOf(
    settings({ externalNodes }),
    route('web', { backends: [], upstreams: [{ name: 'web' }] }),
  );
  expect(hostsOf(scene)).toEqual([[]]);
});

test.each([
  ['InvalidSpec spec.loadbalancer.key', { loadbalancer: { type: 'chash' } }],
  ['InvalidSpec spec.passHost', { passHost: 'rewrite' }],
  ['InvalidSpec spec.healthCheck.active', { healthCheck: { passive: {} } }],
  ['InvalidSpec spec.externalNodes[0].name', { externalNodes: [{ type: 'Domain', name: 'a.test:8080' }] }],
  ['BackendNotFound spec.externalNodes[0].name', { externalNodes: [{ type: 'Service', name: 'absent' }] }],
  ['Warning spec.loadbalancer.key', { loadbalancer: { key: 'uri' } }],
  ['Warning spec.loadbalancer.hashOn', { loadbalancer: { hashOn: 'consumer' } }],
  ['Warning spec.upstreamHost', { passHost: 'node', upstreamHost: 'a.test' }],
  ['Warning spec.portLevelSettings[1].port', { portLevelSettings: [{ port: 80 }, { port: 80 }] }],
  ['Warning spec.subsets[1].name', { subsets: Array(2).fill({ name: 'a', labels: {} }) }],
])('%s is reported, even while no route uses the Service', async (problem, spec) => {
  expect((await sceneOf(settings(spec))).problems().map((one) => one.split(':')[0])).toEqual([problem]);
});
