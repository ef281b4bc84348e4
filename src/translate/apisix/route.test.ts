import { describe, expect, test } from 'vitest';
import { app, madeIn, resource, route, secret, WEB } from '../testing/objects.ts';
import { isGuard, sceneOf } from '../testing/scene.ts';

const CANARY = { serviceName: 'canary', servicePort: 80 };
const apps = [app('web'), app('canary')];

describe('a rule that fails', () => {
  const plugins = [{ name: 'cors' }, { name: 'csrf', secretRef: 'csrf' }, { name: 'key-auth' }];

  test('never goes out short of a plugin, and goes out whole when its Secret comes', async () => {
    const scene = await sceneOf(apps, route('web', { plugins }));
    expect(scene.list('routes').map(isGuard)).toEqual([true]);
    await scene.apply(secret('csrf', { key: 'one' }));
    expect(scene.list('routes')[0].plugins).toEqual({ cors: {}, csrf: { key: 'one' }, 'key-auth': {} });
  });

  test('keeps its last good version, while the rule beside it updates', async () => {
    const other = (path: string) => ({ name: 'other', match: { paths: [path] } });
    const scene = await sceneOf(apps, secret('csrf', { key: 'one' }), route('web', [{ plugins }, other('/a')]));
    await scene.delete('Secret/default/csrf');
    await scene.apply(route('web', [{ plugins }, other('/b')]));
    expect(scene.list('routes')).toMatchObject([{ plugins: { csrf: { key: 'one' } } }, { uris: ['/b'] }]);
  });

  test.each([
    ['a config that is text', { plugins: [{ name: 'key-auth', config: 'header: a' }] }],
    ['a plugin name with a space', { plugins: [{ name: 'key auth' }] }],
    ['a misspelt type', { authentication: { enable: true, type: 'keyauth' } }],
    ['no enable', { authentication: { type: 'keyAuth' } }],
    ['a bad address', { match: { paths: ['/*'], remoteAddrs: ['10.0.0.0/33'] } }],
    ['a missing plugin config', { plugin_config_name: 'absent' }],
  ])('closes an open route if it adds access control with %s', async (_, rule) => {
    const scene = await sceneOf(apps, route('web'));
    await scene.apply(route('web', rule));
    expect(scene.list('routes').map(isGuard)).toEqual([true]);
  });

  test('by a bad duration fails alone, and is told the cure', async () => {
    const scene = await sceneOf(apps, route('web', [{ timeout: { read: '5 minutes' } }, { name: 'z', priority: 1 }]));
    expect(scene.list('routes').map(isGuard)).toEqual([true, false]);
    expect(scene.problems()).toEqual([
      'InvalidSpec spec.http[0].timeout.read: must be a duration such as 500ms, 5s or 1m30s',
    ]);
  });

  test('by a Secret that is not text says so', async () => {
    const binary = { ...secret('csrf', {}), data: { key: Buffer.from([0xff, 0xfe]).toString('base64') } };
    const scene = await sceneOf(apps, binary, route('web', { plugins }));
    expect(scene.problems()).toEqual([expect.stringMatching(/^InvalidSecret .* is not UTF-8 text/)]);
  });
});

describe('weights', () => {
  const split = async (rule: object, ...more: object[]) => {
    const scene = await sceneOf(apps, more, route('web', { backends: [WEB, CANARY], ...rule }));
    return { ...scene.list('routes')[0], problems: scene.problems() };
  };
  const weights = {
    weighted_upstreams: [{ weight: 100 }, { upstream_id: 'apisix_svc_default_canary_80', weight: 100 }],
  };
  const own = (config: object) => ({ plugins: [{ name: 'traffic-split', config }] });

  test('that are all 0 send nowhere, where APISIX would split evenly', async () => {
    const found = await split({ backends: [WEB, CANARY].map((one) => ({ ...one, weight: 0 })) });
    expect([found.upstream_id, found.plugins]).toEqual([undefined, {}]);
    expect(found.problems).toEqual([expect.stringContaining('every weight is 0')]);
  });

  test("take what the user's own traffic-split leaves", async () => {
    const rule = { match: [{ vars: [['arg_a', '==', '1']] }], weighted_upstreams: [{ weight: 1 }] };
    const found = await split(own({ rules: [rule] }));
    expect([found.plugins['traffic-split'].rules, found.problems]).toEqual([[rule, weights], []]);
  });

  test('are not switched off with a disabled traffic-split', async () => {
    expect((await split(own({ _meta: { disable: true } }))).plugins['traffic-split']).toEqual({ rules: [weights] });
  });

  test('do not hide a malformed traffic-split', async () => {
    expect(isGuard(await split(own({ rules: { match: [] } })))).toBe(true);
  });

  test('are reported where they and another traffic-split hide each other', async () => {
    const shared = resource('ApisixPluginConfig', 'shared', own({}));
    expect((await split(own({ rules: [{}] }))).problems).toEqual([expect.stringContaining('overrides the weights')]);
    expect((await split({ plugin_config_name: 'shared' }, shared)).problems).toEqual([
      expect.stringContaining("replaced by this rule's weights"),
    ]);
  });

  test('stay with their backends when one has no endpoints', async () => {
    const found = await split({}, app('web', { pods: {} }));
    expect([found.plugins['traffic-split'].rules, found.problems]).toEqual([[weights], []]);
  });
});

const expression = { subject: { scope: 'Path' }, op: 'In', set: ['/'], value: '/' };

test.each([
  ['match.paths[0]', { match: { paths: ['/search?q=1'] } }],
  ['match.paths[0]', { match: { paths: ['/two%20words'] } }],
  ['match.paths[0]', { match: { paths: ['/a//b'] } }],
  ['match.paths[1]', { match: { paths: ['/c++', '/c++/*'] } }],
  ['match.exprs[0].value', { match: { paths: ['/'], exprs: [expression] } }],
  ['plugin_config_namespace', { plugin_config_namespace: 'other' }],
  ['authentication.jwtAuth', { authentication: { enable: true, type: 'keyAuth', jwtAuth: { header: 'a' } } }],
  ['', { backends: [] }],
])('what would have no effect is reported at %j: %j', async (field, rule) => {
  const scene = await sceneOf(apps, route('web', rule));
  expect(scene.problems().map((one) => one.split(':')[0])).toEqual([`Warning spec.http[0]${field && '.'}${field}`]);
  expect(scene.list('routes').map(isGuard)).toEqual([false]);
});

test("a plugin with no enable is off under 1.8's CRDs, and its author is told", async () => {
  const scene = await sceneOf(apps);
  // Straight into the store, since reading a manifest fills in the default of our CRD.
  scene.store.set(route('web', { plugins: [{ name: 'cors' }] }));
  await scene.sync();
  expect(scene.list('routes')[0].plugins).toBeUndefined();
  expect(scene.problems()).toEqual([expect.stringContaining('cors is off, as it has no enable')]);
});

test('a route that moves to another class is withdrawn, with its upstream', async () => {
  const scene = await sceneOf(apps, route('web'));
  expect(scene.held.size).toBe(2);
  await scene.apply(resource('ApisixRoute', 'web', { ...route('web').spec, ingressClassName: 'other' }));
  expect(scene.held.size).toBe(0);
});

describe('stream rules', () => {
  const ports = ['TCP', 'UDP'].map((protocol) => ({ name: protocol.toLowerCase(), port: 53, protocol }));
  const rule = (protocol: string, backend: object, ingressPort = 53) => ({
    name: protocol,
    protocol,
    match: { ingressPort },
    backend,
  });
  const dns = (servicePort: unknown) => ({ serviceName: 'dns', servicePort });

  test('for TCP and UDP share a port if they go to the same Service port', async () => {
    const stream = [rule('TCP', dns('tcp')), rule('UDP', dns(53))];
    const scene = await sceneOf(app('dns', { ports }), resource('ApisixRoute', 'dns', { stream }));
    expect([scene.list('stream_routes').length, scene.problems()]).toEqual([1, []]);
  });

  test('pass a port on when its holder goes', async () => {
    const on = (id: string, backend: object, year: number) =>
      resource('ApisixRoute', id, { stream: [rule('TCP', backend)] }, madeIn(year));
    const scene = await sceneOf(apps, on('a', CANARY, 2021), on('b', WEB, 2020));
    expect(scene.list('stream_routes')).toMatchObject([{ upstream_id: 'apisix_svc_default_web_80' }]);
    await scene.delete('ApisixRoute/default/b');
    expect(scene.list('stream_routes')).toMatchObject([{ upstream_id: 'apisix_svc_default_canary_80' }]);
  });

  test('are warned of any port, and of a port of the other transport', async () => {
    const scene = await sceneOf(apps, resource('ApisixRoute', 'a', { stream: [rule('UDP', WEB, 0)] }));
    expect(scene.problems()).toEqual([
      expect.stringContaining('is a TCP port'),
      expect.stringContaining('is any port'),
    ]);
  });
});
