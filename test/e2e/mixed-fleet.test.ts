// Pods with the module and without, behind one operator. Each test goes on from the one before.
import { beforeAll, expect, test } from 'vitest';
import type { Gateway, GatewayMode } from '../cluster/gateway.ts';
import { readState } from '../model/gateway-state.ts';
import { AdminProxy, eventually, needsApisix, nextPodAddress, requestThrough, useWorld } from './support/index.ts';
import { endpoints, KEY_AUTH, plugin, route, service, versionedRoute } from './support/manifests.ts';
import { servesVersion, startBackend } from './support/observe.ts';
import { underTraffic } from './support/steady-traffic.ts';
import { replaceWorkers } from './support/workers.ts';

const SMALL_STORE = { nginx_config: { meta: { lua_shared_dict: { 'standalone-config': '1m' } } } };
const CHANGING = 'routes/apisix_ar_default_changing_main';

const world = useWorld({ gateway: { mode: 'module', config: SMALL_STORE }, operator: false });
let other: Gateway;
let otherProxy: AdminProxy;
let version = 0;

const statusAt = async (gateway: Gateway, path: string) =>
  (await requestThrough(gateway, `http://shop.test${path}`)).status;
const locked = (name: string, more = {}) =>
  route(name, { host: 'shop.test', path: `/${name}/*`, ...KEY_AUTH, ...more });

/** Makes an edit, and gives what each pod was sent for it. */
async function change(): Promise<string[][]> {
  const proxies = [world.adminProxy, otherProxy];
  for (const proxy of proxies) proxy.forget();
  await world.api.apply(versionedRoute('changing', ++version));
  await servesVersion(world, 'changing', version);
  await world.ready('ApisixRoute', 'changing');
  await eventually(() => proxies.every((proxy) => proxy.written().length > 0));
  return proxies.map((proxy) => proxy.written());
}

beforeAll(async () => {
  other = await world.startGateway({ mode: 'standalone', address: nextPodAddress() });
  otherProxy = world.own(await AdminProxy.start(other.adminUrl));
  await world.apply(service('web'), endpoints('web', [await startBackend(world)]), route('shop'), locked('admin'));
  await world.startOperator({ adminUrl: [world.adminProxy.url, otherProxy.url], args: ['--resync-interval=1s'] });
  await change();
});

test('each pod is written in its own protocol, and both hold the same', async () => {
  expect(await change()).toEqual([[CHANGING], ['configs']]);
  expect(await readState(other)).toEqual(await readState(world.gateway));
});

test.for<[GatewayMode, string]>([
  ['module', CHANGING],
  ['standalone', 'configs'],
])('a pod that comes back in %s mode is refilled, and then written in that protocol', async ([mode, sent], context) => {
  await other.stop();
  other = await world.startGateway({ mode, address: other.address });
  await expect.poll(() => readState(other)).toEqual(await readState(world.gateway));
  await eventually(() => otherProxy.writes().at(-1)?.taken);
  expect(await change()).toEqual([[CHANGING], [sent]]);
  needsApisix(context);
  await expect.poll(() => Promise.all(['/', '/admin/a'].map((path) => statusAt(other, path)))).toEqual([200, 401]);
});

test.for(['killed', 'reloaded'] as const)(
  'a worker that is %s opens nothing, and costs no rewrite',
  async (how, context) => {
    needsApisix(context);
    world.adminProxy.forget();
    const sample = () => statusAt(world.gateway, '/admin/a').then(String, () => 'cut off');
    const seen = await underTraffic(sample, async () => {
      await replaceWorkers(world.gateway, how);
      await world.answers(200, 'http://shop.test/');
    });
    expect([Object.keys(seen).filter((one) => one !== 'cut off'), world.adminProxy.written()]).toEqual([['401'], []]);
    expect(await change()).toEqual([[CHANGING], ['configs']]);
  },
);

test('a full store says what to raise, closes a protected rule that does not fit, and follows endpoints', async (context) => {
  const large = (length: number) => ({ plugins: [plugin('response-rewrite', { body: '-'.repeat(length) })] });
  for (let n = 0; n < 4; n++) await world.api.apply(route(`large-${n}`, large(190_000)));
  await world.ready('ApisixRoute', 'large-3');
  await world.api.apply(locked('late', large(300_000)));
  expect((await world.notReady('ApisixRoute', 'late', 'GatewayRejected')).message).toContain('gateway.storeMebibytes');
  const moved = await startBackend(world);
  await world.apply(endpoints('web', [moved]));
  await expect.poll(async () => (await world.gateway.admin.list('upstreams'))[0].nodes[0].host).toBe(moved);
  const late = async () => (await readState(world.gateway)).get('routes/apisix_ar_default_late_main');
  expect((await late()).labels).toHaveProperty(['apisix-operator/guard']);
  if (world.gateway.kind === 'apisix') expect(await statusAt(world.gateway, '/late/a')).toBe(503);

  for (const name of ['large-0', 'large-1', 'large-2']) await world.api.delete('ApisixRoute', name);
  await world.ready('ApisixRoute', 'late');
  needsApisix(context);
  expect([await statusAt(world.gateway, '/late/a'), await statusAt(world.gateway, '/')]).toEqual([401, 200]);
});
