import { beforeAll, describe, expect, test } from 'vitest';
import { GATEWAY_MODES } from '../cluster/gateway.ts';
import { readState, writeByHand } from '../model/gateway-state.ts';
import { eventually, needsApisix, useWorld } from './support/index.ts';
import { backend, endpoints, route, service, versionedRoute } from './support/manifests.ts';
import { keepAsking, metricSum, resyncs, servesVersion, startBackend } from './support/observe.ts';

const STEADY = 'routes/apisix_ar_default_steady_main';

describe.each(GATEWAY_MODES)('with APISIX in %s mode', (mode) => {
  const world = useWorld({
    gateway: { mode, stream: true },
    operator: { args: ['--resync-interval', '1s'], env: { POD_NAME: 'only' } },
  });
  const metric = async (name: string, ...labels: string[]) =>
    metricSum((await world.operator.get('/metrics')).text, name, ...labels);
  const probe = async (path: string) => (await world.operator.get(path)).status;
  /** As the API server counts them. */
  const kubernetesWrites = async (...labels: string[]) => {
    const text = await world.api.call('GET', '/metrics');
    const verbs = ['POST', 'PUT', 'PATCH', 'DELETE'];
    return verbs.reduce(
      (sum, verb) => sum + metricSum(text, 'apiserver_request_total', `verb="${verb}"`, ...labels),
      0,
    );
  };
  const statusWrites = () => kubernetesWrites('group="apisix.apache.org"', 'subresource="status"');
  const hasEvent = (name: string, reason: string) =>
    eventually(async () => (await world.events('ApisixRoute', name)).find((event) => event.reason === reason));
  let version = 0;
  const change = () => world.api.apply(versionedRoute('changing', ++version));
  const changeIsLive = async () => {
    await servesVersion(world, 'changing', version);
    await world.ready('ApisixRoute', 'changing');
  };

  beforeAll(async () => {
    for (const object of [service('web'), endpoints('web', [await startBackend(world)]), versionedRoute('steady', 0)])
      await world.api.apply(object);
    await change();
    await servesVersion(world, 'steady', 0);
    await changeIsLive();
  });

  test('at rest nothing is written to APISIX, and nothing to Kubernetes but the Lease', async () => {
    await Promise.all([hasEvent('steady', 'Synced'), hasEvent('changing', 'Synced')]);
    const counts = async () => [
      await statusWrites(),
      await kubernetesWrites('resource="events"'),
      await metric('apisix_operator_translations_total'),
    ];
    const [before, renewals] = [await counts(), await kubernetesWrites('resource="leases"')];
    world.adminProxy.forget();
    await resyncs(world, 4);
    expect([await counts(), world.adminProxy.writes()]).toEqual([before, []]);
    expect(await kubernetesWrites('resource="leases"')).toBeGreaterThan(renewals);
  });

  test('a generation costs one translation, one gateway write and one status write; new endpoints cost no status', async () => {
    const counts = async () => [
      await metric('apisix_operator_translations_total'),
      world.adminProxy.writes().length,
      await statusWrites(),
    ];
    const costOf = async (act: () => Promise<unknown>) => {
      const before = await counts();
      await act();
      await resyncs(world, 3);
      return (await counts()).map((count, index) => count - (before[index] as number));
    };
    expect(await costOf(() => change().then(changeIsLive))).toEqual([1, 1, 1]);
    expect(await costOf(async () => world.api.apply(endpoints('web', [await startBackend(world)])))).toEqual([1, 1, 0]);
  });

  test('a route edited or deleted by hand is restored, with an Event and a metric', async () => {
    const good = (await readState(world.gateway)).get(STEADY);
    for (const [drift, body] of [
      ['edited', { ...good, uris: ['/elsewhere'] }],
      ['deleted', undefined],
    ]) {
      expect(await writeByHand(world.gateway, STEADY, body)).toBe(true);
      await expect
        .poll(() => metric('apisix_operator_drift_repairs_total', 'type="routes"', `drift="${drift}"`))
        .toBe(1);
      expect((await readState(world.gateway)).get(STEADY)).toEqual(good);
    }
    expect(await hasEvent('steady', 'DriftRepaired')).toMatchObject({
      type: 'Warning',
      message: expect.stringContaining(STEADY),
    });
    await servesVersion(world, 'steady', 0);
  });

  test('a consumer and a global rule made by hand survive a start', async () => {
    const byHand = {
      'consumers/by_hand': { desc: 'mine' },
      'global_rules/by-hand': { plugins: { 'request-id': { header_name: 'X-Id' } } },
    };
    await world.operator.stop();
    for (const [key, body] of Object.entries(byHand)) await writeByHand(world.gateway, key, body);
    await world.operator.start();
    await resyncs(world, 3);
    expect(Object.fromEntries(await readState(world.gateway))).toMatchObject(byHand);
  });

  test('killed after any write of a move to another Service, it fails no request and finishes the move', async () => {
    const moveTo = (name: string) => world.api.apply(route('moving', { backends: [backend(name)] }));
    await world.api.apply(versionedRoute('moving', 0));
    await servesVersion(world, 'moving', 0);
    const stop = keepAsking(world, mode === 'standalone' ? 'http://steady.test/' : 'http://moving.test/');
    // The first move leaves nothing to delete; a later one takes three writes, or two pushes.
    for (let writes = 1; writes <= (mode === 'etcd' ? 3 : 2); writes++) {
      const name = `to-${writes}`;
      for (const object of [service(name), endpoints(name, [await startBackend(world)])]) await world.api.apply(object);
      await Promise.all([world.adminProxy.afterWrite(writes, () => world.operator.stop()), moveTo(name)]);
      await world.operator.start();
      await world.ready('ApisixRoute', 'moving');
      const upstreams = async () => (await world.gateway.admin.list('upstreams')).map(({ id }) => id).sort();
      await expect.poll(upstreams).toEqual([`apisix_svc_default_${name}_80`, 'apisix_svc_default_web_80']);
    }
    expect(await stop()).toEqual([]);
  });

  test('a slow APISIX gets the last of many edits', async () => {
    world.adminProxy.delayMs = 400;
    for (let i = 0; i < 10; i++) await change();
    await changeIsLive();
    world.adminProxy.restore();
  });

  const outages: [string, () => unknown, () => unknown][] = [
    ['stopped', () => world.gateway.stop(), () => world.gateway.start()],
    ['frozen', () => world.gateway.freeze(), () => world.gateway.thaw()],
  ];
  if (mode === 'etcd')
    outages.push(['without its etcd', () => world.gateway.etcd?.stop(), () => world.gateway.etcd?.start()]);

  test.each(outages)(
    "while APISIX is %s the fault is not the user's, probes pass, and it recovers unaided",
    async (_, begin, end) => {
      await begin();
      await change();
      await world.notReady('ApisixRoute', 'changing', 'GatewayUnavailable', { timeoutMs: 60_000 });
      const { status } = await world.api.get('ApisixRoute', 'changing');
      expect(status.conditions.map(({ type, status }) => `${type} ${status}`)).toEqual([
        'Accepted True',
        'Ready False',
        'Installation True',
      ]);
      expect([await probe('/healthz'), await probe('/readyz')]).toEqual([200, 200]);
      await end();
      await changeIsLive();
      await servesVersion(world, 'steady', 0);
      expect((await world.events('ApisixRoute', 'changing')).map(({ reason }) => reason)).not.toContain(
        'GatewayRejected',
      );
    },
  );

  test('started while APISIX is down, it converges when that is back', async () => {
    await world.operator.stop();
    world.adminProxy.cut();
    await change();
    await world.operator.start();
    await world.notReady('ApisixRoute', 'changing', 'GatewayUnavailable');
    await world.ready('ApisixRoute', 'steady');
    world.adminProxy.restore();
    await changeIsLive();
  });

  test('an emptied gateway is refilled without waiting for a resync', async (context) => {
    await world.operator.stop();
    await world.startOperator({ args: ['--resync-interval', '1h'] });
    await change();
    await changeIsLive();
    await (world.gateway.etcd?.empty() ?? world.gateway.restart());
    await eventually(async () => (await readState(world.gateway)).has(STEADY));
    needsApisix(context);
    await world.answers(200, 'http://steady.test/');
  });
});
