import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { eventually } from '../cluster/eventually.ts';
import { backend, endpoints, manifest, plugin, route, service } from '../e2e/support/manifests.ts';
import { secret } from '../e2e/support/objects.ts';
import { hostsOf, MODES, scenario, WEB } from './scenario.ts';

const routes = (count: number) => Array.from({ length: count }, (_, index) => route(`r${index}`));

describe.each(MODES)('in %s mode', (mode) => {
  test.each([3, 300])('among %i routes of one Service, a change costs only what it concerns', async (count) => {
    const { rig, sync } = await scenario([{ mode }]);
    await sync(...routes(count), service('unused'));
    const [witness] = rig.witnesses;
    const cost = async (...manifests: any[]) => {
      await witness?.beginPeriod();
      rig.counts = { translations: 0, statusWrites: 0, repairs: 0 };
      await sync(...manifests);
      return { ...rig.counts, written: witness?.audit() };
    };
    const free = { statusWrites: 0, repairs: 0 };
    expect(await cost(endpoints('web', ['10.244.200.2', '10.244.200.3']))).toEqual({
      ...free,
      translations: 1,
      written: [WEB],
    });
    expect(await cost(endpoints('web', ['10.244.200.3', '10.244.200.2']))).toEqual({
      ...free,
      translations: 1,
      written: [],
    });
    expect(await cost(endpoints('unused', ['10.244.200.4']))).toEqual({ ...free, translations: 0, written: [] });
    const oneRoute = (name: string) => ({
      ...free,
      translations: 1,
      statusWrites: 1,
      written: [`routes/apisix_ar_default_${name}_main`],
    });
    expect(await cost(route('r1', { plugins: [plugin('cors')] }))).toEqual(oneRoute('r1'));
    expect(await cost(route('new'))).toEqual(oneRoute('new'));
  });

  test('300 routes and ten idle resyncs cost no write', async () => {
    const { rig, proxy, sync } = await scenario([{ mode }], { resyncSeconds: 0.05 });
    await sync(...routes(300));
    proxy.forget();
    const { statusWrites } = rig.counts;
    // A gateway without etcd is only probed, once a second.
    const [path, reads] = mode === 'etcd' ? ['routes', 10] : ['configs', 3];
    await eventually(() => proxy.calls.filter((call) => call.path === path).length >= reads);
    expect([proxy.writes(), rig.counts.statusWrites, statusWrites]).toEqual([[], 300, 300]);
    if (mode !== 'etcd') expect(new Set(proxy.calls.map(({ method }) => method))).toEqual(new Set(['HEAD']));
  });

  test('a restart rewrites nothing but the endpoints that changed meanwhile', async () => {
    const { rig, sync } = await scenario([{ mode }]);
    await sync(...routes(50));
    await rig.kill();
    await rig.witnesses[0]?.beginPeriod();
    rig.apply(endpoints('web', ['10.244.200.2']));
    rig.start();
    await rig.idle();
    expect([rig.witnesses[0]?.audit(), rig.counts.statusWrites]).toEqual([[WEB], 50]);
  });

  test('after a restart, missed endpoints go out before any resource is translated', async () => {
    const { rig, proxy, sync, held } = await scenario([{ mode }]);
    await sync(...routes(50));
    await rig.kill();
    rig.apply(endpoints('web', ['10.244.200.2']));
    proxy.forget();
    let translated: number | undefined;
    let listedRoutes: boolean | undefined;
    const written = proxy.afterWrite(1, () => {
      translated = rig.operator.engine.reports.size;
      listedRoutes = proxy.calls.some(({ path }) => path === 'routes');
    });
    rig.start();
    // Held here, so that the test does not race the time limit of the head start.
    const start = vi.spyOn(rig.operator.engine, 'start').mockImplementation(() => {});
    await written;
    expect([translated, listedRoutes, hostsOf(await held(WEB))]).toEqual([0, false, ['10.244.200.2']]);
    start.mockRestore();
    rig.operator.engine.start();
    await rig.idle();
  });

  test('after a restart, an upstream is not emptied ahead of the route that leaves it', async () => {
    const { rig, proxy, sync } = await scenario([{ mode }]);
    await sync(route('shop'));
    await rig.kill();
    rig.remove(service('web'), endpoints('web', []));
    rig.apply(service('next'), endpoints('next', ['10.244.200.3']), route('shop', { backends: [backend('next')] }));
    proxy.forget();
    rig.start();
    await rig.idle();
    const sent = proxy
      .writes()
      .flatMap(({ type, body }) =>
        type === 'configs' ? (body.changes?.map((one: any) => one.body) ?? body.upstreams ?? []) : [body],
      );
    expect(sent.filter((object) => object?.nodes).map(hostsOf)).not.toContainEqual([]);
    expect(sent.filter((object) => object?.nodes).map(hostsOf)).toContainEqual(['10.244.200.3']);
  });
});

test('an endpoint change overtakes a backlog of routes', async () => {
  const { rig, proxy, sync, held } = await scenario([{ mode: 'etcd' }]);
  await sync(route('shop'));
  proxy.forget();
  const changed = proxy.afterWrite(1, () => rig.apply(endpoints('web', ['10.244.200.2'])));
  await sync(...routes(1000));
  await changed;
  expect(hostsOf(await held(WEB))).toEqual(['10.244.200.2']);
  expect(proxy.writes().findIndex(({ path }) => path === WEB)).toBeLessThan(300);
});

test('a plugin config that many routes share is sent once, and changing it writes no route', async () => {
  const { proxy, sync } = await scenario([{ mode: 'etcd' }]);
  const shared = (max_age: number) =>
    manifest('ApisixPluginConfig', 'shared', { spec: { plugins: [plugin('cors', { max_age })] } });
  await sync(shared(1), ...['a', 'b', 'c'].map((name) => route(name, { plugin_config_name: 'shared' })));
  await sync(shared(2));
  expect(proxy.writeCounts()).toEqual({ upstreams: 1, plugin_configs: 2, routes: 3 });
});

test('1,400 routes that share 100 large plugin configs fit a standalone gateway in one push', async () => {
  const { rig, proxy, sync, condition } = await scenario([{ mode: 'standalone' }]);
  const plugins = [plugin('response-rewrite', { body: 'x'.repeat(20_000) })];
  const configs = Array.from({ length: 100 }, (_, n) => manifest('ApisixPluginConfig', `c${n}`, { spec: { plugins } }));
  await sync(
    ...configs,
    ...Array.from({ length: 1400 }, (_, n) => route(`r${n}`, { plugin_config_name: `c${n % 100}` })),
  );
  const pushed = proxy.writes().map(({ body, status }) => [status, body.routes.length, body.plugin_configs.length]);
  expect([pushed, condition('ApisixRoute/default/r1399').status, rig.counts.statusWrites]).toEqual([
    [[202, 1400, 100]],
    'True',
    1500,
  ]);
});

test('make before break: a new upstream precedes its route, and the old one goes last', async () => {
  const { proxy, sync } = await scenario([{ mode: 'etcd' }]);
  await sync(route('shop'), service('next'));
  proxy.forget();
  await sync(route('shop', { backends: [backend('next')] }));
  expect(proxy.writes().map(({ method, type }) => `${method} ${type}`)).toEqual([
    'PUT upstreams',
    'PUT routes',
    'DELETE upstreams',
  ]);
});

test('no status is worked out while the gateway is still being read', async () => {
  const { rig, proxy } = await scenario([{ mode: 'standalone' }]);
  rig.apply(...routes(50));
  proxy.silence();
  rig.start();
  const { engine, session } = rig.operator;
  const outcome = vi.spyOn([...session.writers.values()][0].fleet, 'outcome');
  await eventually(() => engine.desired.complete);
  // Four times as long as the reporter waits between looks.
  await sleep(200);
  expect(outcome).not.toHaveBeenCalled();
  proxy.restore();
  await rig.idle();
  expect(rig.counts.statusWrites).toBe(50);
});

test('status writes that hang hold up no endpoint change', async () => {
  const { rig, sync, held } = await scenario([{ mode: 'standalone' }]);
  await sync(route('shop'));
  rig.statusGate.shut();
  rig.apply(...routes(50));
  await eventually(() => rig.operator.session?.reporter.queue.longestRunningSeconds);
  rig.apply(endpoints('web', ['10.244.200.2']));
  await eventually(async () => hostsOf(await held(WEB))[0] === '10.244.200.2');
  expect(rig.counts.statusWrites).toBe(1);
});

test('a standby is warm: on taking over it translates nothing, and writes only what is new', async () => {
  const { rig, sync } = await scenario([{ mode: 'standalone' }]);
  await sync(...routes(50));
  await rig.operator.leadership.deposed();
  await rig.witnesses[0]?.beginPeriod();
  rig.apply(route('new'));
  await eventually(() => rig.operator.engine.isCurrent);
  rig.counts.translations = 0;
  rig.operator.leadership.elected();
  await rig.idle();
  expect([rig.counts.translations, rig.witnesses[0]?.audit()]).toEqual([0, ['routes/apisix_ar_default_new_main']]);
});

test('the content of a Secret that nothing refers to is never fetched', async () => {
  const { rig, sync } = await scenario([{ mode: 'standalone' }]);
  const plugins = [plugin('csrf', {}, { secretRef: 'used' })];
  await sync(secret('used', { key: 'k' }), secret('unused', { key: 'k' }), route('shop', { plugins }));
  expect([...rig.fetched]).toEqual(['used']);
});
