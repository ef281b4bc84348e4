import fc from 'fast-check';
import { expect, test } from 'vitest';
import { renderMatch } from '../../../render/match.ts';
import { gateway, gatewayScene } from '../../testing/gateway-api.ts';
import { app, madeIn, resource } from '../../testing/objects.ts';
import type { Scene } from '../../testing/scene.ts';
import { stemOf } from './regex.ts';

const to = (name: string) => [{ name, port: 80 }];
const route = (name: string, rules: object[], year = 2020) =>
  resource('HTTPRoute', name, { parentRefs: [{ name: 'edge' }], rules }, madeIn(year));
const sceneWith = (...routes: object[]) => gatewayScene([gateway(), app('one'), app('two'), routes]);
const onHeader = (value: string) => ({ matches: [{ headers: [{ name: 'tenant', value }] }], backendRefs: to('one') });

/** The names of the routes that an edit writes or deletes. */
async function touchedBy(scene: Scene, edit: object): Promise<string[]> {
  const before = scene.list('routes');
  const after = (await scene.apply(edit)).list('routes');
  const kept = new Set(before.map((one) => JSON.stringify(one)));
  const gone = before.filter(({ id }) => !after.some((one) => one.id === id));
  return [...after.filter((one) => !kept.has(JSON.stringify(one))), ...gone].map(({ name }) => name);
}

test('of equal matches the older route wins, then the first by name, then the first rule', async () => {
  const two = [onHeader('a'), { ...onHeader('b'), name: 'second' }];
  const scene = await sceneWith(route('b', two), route('a', two), route('z', two, 2010));
  const order = scene.list('routes').sort((a, b) => b.priority - a.priority);
  expect(order.map(({ name }) => name.replace('default_', ''))).toEqual([
    'z_0',
    'z_second',
    'a_0',
    'a_second',
    'b_0',
    'b_second',
  ]);
});

test.for([2010, 2020, 2030])('one more route, of %i, rewrites at most one of a hundred on its path', async (year) => {
  const scene = await sceneWith(...Array.from({ length: 100 }, (_, n) => route(`r${n}`, [onHeader(`t${n}`)])));
  const touched = await touchedBy(scene, route('r5x', [onHeader('new')], year));
  expect(touched).toContain('default_r5x_0');
  expect(touched.length).toBeLessThanOrEqual(2);
});

test('a rule keeps its route while its backends and its place change', async () => {
  const rule = (name: string, backend: string) => ({
    name,
    matches: [{ path: { value: `/${name}` } }],
    backendRefs: to(backend),
  });
  const scene = await sceneWith(route('app', [rule('a', 'one'), rule('b', 'one')]));
  const { id } = scene.find('routes', 'default_app_b');
  const edit = route('app', [rule('new', 'one'), rule('b', 'two'), rule('a', 'one')]);
  expect((await touchedBy(scene, edit)).sort()).toEqual(['default_app_b', 'default_app_new']);
  expect(scene.find('routes', 'default_app_b').id).toBe(id);
});

test('weights too fine for a round robin are drawn by lot', async () => {
  const backendRefs = [
    { name: 'one', port: 80, weight: 600_001 },
    { name: 'two', port: 80, weight: 400_000 },
  ];
  const routes = (await sceneWith(route('app', [{ backendRefs }]))).list('routes');
  expect(routes.map(({ plugins, vars }) => [plugins, vars.at(-1)[0]])).toEqual([
    [undefined, 'server_port'],
    [undefined, 'request_id'],
  ]);
});

test('a share takes exactly the lots below it', () => {
  const LOTS = 16 ** 6;
  const near = fc.integer({ min: -300, max: 300 });
  const property = fc.property(fc.integer({ min: 1, max: LOTS - 1 }), near, fc.nat(LOTS - 1), (bound, offset, far) => {
    const { vars } = renderMatch({ path: { type: 'prefix', value: '' }, share: bound / LOTS });
    const pattern = new RegExp(String(vars?.[0]?.[2]));
    const lots = [bound, bound - 1, Math.min(LOTS - 1, Math.max(0, bound + offset)), far];
    return lots.every((lot) => pattern.test(`${lot.toString(16).padStart(6, '0')}abc`) === lot < bound);
  });
  fc.assert(property, { seed: 1 });
});

test.for([
  ['^/api/v1\\.0/.*', '/api/v1.0/'],
  ['/users?/x', '/user'],
  ['/a{0,2}', '/'],
  ['/a/(b|c)', '/a/'],
  ['/a|/b', ''],
  ['(?i)/a', ''],
])('all that fits %s starts with "%s"', ([pattern, stem]) => {
  expect(stemOf(pattern as string)).toBe(stem);
});

test('a route that is not accepted for an unknown field takes no request', async () => {
  const manifest = route('app', [{ backendRefs: to('one') }]);
  manifest.spec.hostname = 'app.test';
  const scene = await sceneWith(manifest);
  expect(scene.problems()).toEqual([expect.stringContaining('spec.hostname: is not a known field')]);
  expect(scene.list('routes')).toEqual([]);
});

test('retries are bounded, and the route says so', async () => {
  const service = resource('Service', 'one', { ports: [{ port: 80 }] });
  const scene = await sceneWith(service, route('app', [{ retry: { attempts: 1e6 }, backendRefs: to('one') }]));
  expect(scene.problems().join()).toContain('retry.attempts: counts as 20');
  expect(JSON.stringify(scene.list('routes'))).toContain('"attempts":20,');
});

test.for([
  ['grpc', { retry: {} }, 'retry'],
  ['grpcs', { timeouts: { request: '1s' } }, 'timeouts'],
  ['kubernetes.io/ws', { retry: {}, timeouts: { backendRequest: '1s' } }, 'retry timeouts'],
  ['kubernetes.io/ws', { timeouts: { request: '0s' } }, ''],
  ['kubernetes.io/h2c', { retry: {} }, ''],
] as const)('a backend with %s and %j gets warnings for "%s"', async ([appProtocol, rule, fields]) => {
  const service = resource('Service', 'one', { ports: [{ port: 80, appProtocol }] });
  const scene = await sceneWith(service, route('app', [{ ...rule, backendRefs: to('one') }]));
  const warned = scene.problems().flatMap((problem) => /rules\[0\]\.(retry|timeouts):/.exec(problem)?.[1] ?? []);
  expect(warned.join(' ')).toBe(fields);
});

test('no junk in a rule opens what its authorizer protects', async () => {
  const rule = {
    name: 'private',
    matches: [{ path: { type: 'PathPrefix', value: '/a' }, headers: [{ name: 'a', value: 'b' }] }],
    filters: [{ type: 'ExternalAuth', externalAuth: { protocol: 'HTTP', backendRef: to('two')[0] } }],
    backendRefs: [{ name: 'one', port: 80, weight: 1 }],
    timeouts: { request: '1s' },
  };
  const JUNK = [null, -1, '', '(', '$env://X', [null], {}];
  const spoilt = (value: any): unknown[] =>
    Object.keys(typeof value === 'object' ? value : {}).flatMap((key) =>
      [...(key === 'filters' ? [] : JUNK), ...spoilt(value[key])].map((junk) =>
        Object.assign(structuredClone(value), { [key]: junk }),
      ),
    );
  const scene = await sceneWith();
  for (const junk of spoilt(rule)) {
    const routes = (await scene.apply(route('app', [junk as object]))).list('routes');
    const isClosed = ({ plugins = {} }) => 'fault-injection' in plugins || 'operator-external-auth' in plugins;
    expect(routes.map(isClosed), JSON.stringify(junk)).toEqual([true]);
  }
});
