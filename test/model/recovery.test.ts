import { describe, expect, test, vi } from 'vitest';
import { STUCK_MS } from '../../src/operator/operator.ts';
import { eventually } from '../cluster/eventually.ts';
import { endpoints, manifest, plugin, route } from '../e2e/support/manifests.ts';
import { secret } from '../e2e/support/objects.ts';
import { FOREIGN } from './edits.ts';
import { keyAt, readState, writeByHand } from './gateway-state.ts';
import { hostsOf, MODES, routeKey, scenario, WEB } from './scenario.ts';

const SHOP = routeKey('shop');
const poll = <T>(read: () => T) => expect.poll(read, { timeout: 20_000 });

test('creation order does not matter: route, Service, endpoints and Secret give the same in every order', async () => {
  const { rig, gateway, sync } = await scenario([{ mode: 'standalone' }]);
  const shop = route('shop', { plugins: [plugin('csrf', {}, { secretRef: 'csrf' })] });
  const parts = [shop, rig.manifests.get('Service/default/web'), secret('csrf', { key: 'k' })];
  await sync(...parts);
  const expected = await readState(gateway);
  for (const order of ['012', '021', '102', '120', '201', '210']) {
    rig.remove(...parts);
    await rig.idle();
    for (const index of order) await sync(parts[Number(index)]);
    expect(await readState(gateway)).toEqual(expected);
  }
});

describe.each(MODES)('in %s mode', (mode) => {
  test('an object that lost its labels by hand is still repaired', async () => {
    const { rig, gateway, sync, held } = await scenario([{ mode }], { resyncSeconds: 0.2 });
    await sync(route('shop'));
    const good = await held(SHOP);
    await writeByHand(gateway, SHOP, { uri: '/other', plugins: {} });
    await poll(() => held(SHOP)).toEqual(good);
    await poll(() => rig.counts.repairs).toBe(1);
  });

  test('what stood in our way is reported, left alone, and not missed once it is gone', async () => {
    const { rig, gateway, sync, held, condition } = await scenario([{ mode }], { resyncSeconds: 0.2 });
    await rig.witnesses[0]?.addObjectsByHand();
    await sync(manifest('ApisixGlobalRule', 'zip', { spec: { plugins: [plugin(FOREIGN.plugin)] } }));
    await poll(() => condition('ApisixGlobalRule/default/zip')).toMatchObject({
      reason: 'Conflict',
      message: expect.stringContaining('global_rules/by-hand'),
    });
    expect(await held('global_rules/by-hand')).toBeDefined();
    await writeByHand(gateway, 'global_rules/by-hand');
    await poll(() => condition('ApisixGlobalRule/default/zip').status).toBe('True');
  });

  test('a route made by hand later, with the match of ours, is a Conflict', async () => {
    const { gateway, sync, condition } = await scenario([{ mode }], { resyncSeconds: 0.2 });
    await sync(route('shop'));
    await writeByHand(gateway, 'routes/twin', { host: 'shop.test', uri: '/*', plugins: {} });
    await poll(() => condition('ApisixRoute/default/shop').reason).toBe('Conflict');
  });

  test('a leader whose Lease has run out writes nothing, even before it is told', async () => {
    const { rig, proxy, sync } = await scenario([{ mode }]);
    await sync(route('shop'));
    proxy.forget();
    rig.lapse();
    rig.apply(route('blog'));
    await poll(() => rig.log.join()).toContain('not the leader');
    expect(proxy.writes()).toEqual([]);
  });

  test('a gateway that missed a change gets it on its own, and delays no other', async () => {
    const { rig, proxy, sync, held } = await scenario([{ mode }, { mode }]);
    await sync(route('shop'));
    proxy.cut();
    rig.apply(endpoints('web', ['10.244.200.2']));
    await poll(async () => hostsOf(await held(WEB, 1))).toEqual(['10.244.200.2']);
    expect(hostsOf(await held(WEB))).toEqual(['10.244.200.1']);
    proxy.restore();
    await poll(async () => hostsOf(await held(WEB))).toEqual(['10.244.200.2']);
  });

  test('a refusal by one gateway is reported when that one comes back', async () => {
    const { rig, proxy, sync, condition } = await scenario([
      { mode, config: { plugins: ['fault-injection'] } },
      { mode },
    ]);
    await sync(route('shop', { plugins: [plugin('cors')] }));
    await poll(() => condition('ApisixRoute/default/shop')?.reason).toBe('GatewayRejected');
    proxy.cut();
    await poll(() => condition('ApisixRoute/default/shop').status).toBe('True');
    proxy.restore();
    await rig.idle();
    await poll(() => condition('ApisixRoute/default/shop').reason).toBe('GatewayRejected');
  });
});

test('a credential and a route are repaired after resyncs that found nothing changed', async () => {
  const { gateway, proxy, sync, held } = await scenario([{ mode: 'etcd' }], { resyncSeconds: 0.1 });
  const credentials = [{ name: 'first', keyAuth: { value: { key: 'right' } } }];
  await sync(route('shop'), route('blog'), manifest('ApisixConsumer', 'jack', { spec: { credentials } }));
  for (const key of [SHOP, 'credentials/default_jack/credentials/first']) {
    proxy.forget();
    await poll(() => proxy.calls.filter(({ path }) => path === 'routes').length).toBeGreaterThan(2);
    const good = await held(key);
    expect(await writeByHand(gateway, key, { ...good, desc: 'edited by hand' })).toBe(true);
    await poll(() => held(key)).toEqual(good);
    expect(proxy.writes().map(({ path }) => keyAt(path))).toEqual([key]);
  }
});

test('a write that lands after it was given up is undone long before the next resync', async () => {
  const { rig, gateway, proxy, sync, held, condition } = await scenario([{ mode: 'etcd' }]);
  await sync(route('shop'));
  const old = await held(WEB);
  proxy.cut();
  rig.apply(endpoints('web', ['10.244.200.2']), route('blog'));
  await poll(() => condition('ApisixRoute/default/blog')?.reason).toBe('GatewayUnavailable');
  proxy.restore();
  await rig.idle();
  await writeByHand(gateway, WEB, old);
  await poll(async () => hostsOf(await held(WEB))).toEqual(['10.244.200.2']);
});

test.each(['standalone', 'module'] as const)(
  'in %s mode, a pod that restarts just before a write of upstreams alone does not take it, and gets all',
  async (mode) => {
    const { gateway, proxy, sync, held } = await scenario([{ mode }]);
    await sync(route('shop'));
    proxy.forget();
    proxy.beforeWrite(gateway.restart);
    await sync(endpoints('web', ['10.244.200.2']));
    await poll(() => held(SHOP)).toBeDefined();
    const taken = await eventually(() => proxy.writes().find((call) => call.taken));
    expect(JSON.stringify(taken.body)).toContain('shop.test');
  },
);

test('a resync does not read the document of a stock pod, even after a push', async () => {
  const { proxy, sync } = await scenario([{ mode: 'standalone' }], { resyncSeconds: 0.05 });
  await sync(route('shop'));
  proxy.forget();
  await sync(endpoints('web', ['10.244.200.2']));
  await poll(() => proxy.calls.filter(({ method }) => method === 'HEAD').length).toBeGreaterThan(2);
  expect(proxy.calls.filter(({ method }) => method === 'GET')).toEqual([]);
});

test('a loop that has stopped fails liveness, and one that keeps failing does not', async () => {
  const { rig, proxy, sync } = await scenario([{ mode: 'etcd' }]);
  await sync(route('shop'));
  proxy.cut();
  await poll(() => rig.operator.session?.syncers[0]?.state).toBe('unavailable');
  const now = performance.now.bind(performance);
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + STUCK_MS + 1000);
  try {
    expect(rig.operator.unhealthiness()).toContain(`no progress in the sync of ${proxy.url}`);
    await poll(() => rig.operator.unhealthiness()).toBeUndefined();
  } finally {
    await rig.kill();
    clock.mockRestore();
  }
});

test('status follows the cause while a gateway stays unavailable', async () => {
  const { rig, proxy, condition } = await scenario([{ mode: 'etcd' }], { access: { key: () => 'wrong' } });
  proxy.cut();
  rig.apply(route('shop'));
  rig.start();
  await poll(() => condition('ApisixRoute/default/shop')?.reason).toBe('GatewayUnavailable');
  proxy.restore();
  await poll(() => condition('ApisixRoute/default/shop').message).toContain('check the admin key');
});

test('with no gateway to write to, status says so', async () => {
  const adminService = { scheme: 'http', namespace: 'default', name: 'absent' } as const;
  const { sync, condition } = await scenario([{ mode: 'etcd' }], { adminService });
  await sync(route('shop'));
  await poll(() => condition('ApisixRoute/default/shop')).toMatchObject({
    reason: 'GatewayUnavailable',
    message: expect.stringContaining('its Service has no endpoints'),
  });
});

test('an exception in a translator is confined to its resource, which keeps what it had', async () => {
  const { rig, sync, held, condition } = await scenario([{ mode: 'standalone' }]);
  await sync(route('shop'));
  const good = await held(SHOP);
  rig.apply(route('shop', { path: '/new/*' }), route('blog'));
  const { spec } = rig.operator.engine.store.peek('ApisixRoute/default/shop') as any;
  Object.defineProperty(spec, 'http', {
    get() {
      throw new Error('a fault of ours');
    },
  });
  await rig.idle();
  expect([await held(SHOP), condition('ApisixRoute/default/blog').status]).toEqual([good, 'True']);
  expect(condition('ApisixRoute/default/shop').message).toContain('a fault of ours');
});
