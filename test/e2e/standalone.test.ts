import { beforeAll, describe, expect, test } from 'vitest';
import type { Gateway } from '../cluster/gateway.ts';
import { app, eventually, needsApisix, requestThrough, send, useWorld, VACANT_LABEL } from './support/index.ts';
import { consumer, manifest, plugin, route } from './support/manifests.ts';

const MODES = ['standalone', 'module'] as const;
const KEY = 'standalone-key';
const names = async (gateway: Gateway) => (await gateway.admin.list('routes')).map(({ name }) => name).sort();
const nodesIn = async (gateway: Gateway) => (await gateway.admin.list('upstreams'))[0].nodes.length;
const statusAt = async (gateway: Gateway, name: string) =>
  (await requestThrough(gateway, `http://${name}.test/`)).status;

describe.each(MODES)('%s pods found by --admin-service', (mode) => {
  const args = ['--admin-service', 'gateway:admin'];
  const world = useWorld({ gateway: false, operator: false });
  const start = () => world.startOperator({ args, adminUrl: '', env: { APISIX_ADMIN_KEY: KEY } });
  const { gateways } = world;

  /** The new Pod stays unready, as one does that waits for its configuration. */
  async function addPod(): Promise<Gateway> {
    const replicas = gateways.length + 1;
    const ports = [{ name: 'admin', port: 9180 }];
    await world.apply(...app('gateway', { replicas, ports, labels: { [VACANT_LABEL]: 'true' } }));
    const isNew = ({ address }: { address: string }) => gateways.every((gateway) => gateway.address !== address);
    const { address } = await eventually(() => world.cluster.pods({ app: 'gateway' }).find(isNew));
    return world.startGateway({ mode, address, adminKey: KEY });
  }

  beforeAll(async () => {
    await world.deploy('web');
    await world.apply(
      route('good'),
      route('bad', { plugins: [plugin('no-such-plugin')] }),
      route('edited', { plugins: [plugin('cors')] }),
    );
    await addPod();
    await start();
  });

  test('from a cold start an unready pod gets all but the refused route, which is named', async (context) => {
    await world.ready('ApisixRoute', 'good');
    expect((await world.notReady('ApisixRoute', 'bad', 'GatewayRejected')).message).toContain('[no-such-plugin]');
    needsApisix(context);
    await world.answers(200, 'http://good.test/');
    await world.answers(503, 'http://bad.test/');
    expect((await send(`http://${world.gateway.address}:7085/status/ready`)).status).toBe(200);
  });

  test('a pod added after a restart of the operator gets last good versions too', async () => {
    await world.apply(route('edited', { plugins: [plugin('cors'), plugin('limit-cuont')] }));
    await world.notReady('ApisixRoute', 'edited', 'GatewayRejected');
    await world.operator.stop('SIGTERM');
    await world.operator.start();
    const added = await addPod();
    await expect.poll(() => names(added)).toEqual(['default_bad_main', 'default_edited_main', 'default_good_main']);
    await expect
      .poll(async () => (await added.admin.find('routes', 'default_edited_main')).plugins)
      .toEqual({ cors: {} });
  });

  test('a restarted pod is never ready with part of its configuration', async (context) => {
    const [pod] = gateways as [Gateway];
    await pod.restart();
    const startedAt = performance.now();
    const first = await eventually(
      async () => {
        if (mode === 'module') {
          const { headers } = await pod.admin.call('HEAD', 'configs', undefined, { 'x-module-protocol': '1' });
          if (headers['x-filled'] !== 'true') return false;
        }
        const { json } = await pod.admin.call('GET', 'configs');
        return 'X-Digest' in json && json;
      },
      { intervalMs: 5 },
    );
    await context.annotate(`refilled after ${Math.round(performance.now() - startedAt)} ms`);
    expect([first.routes.length, first.upstreams.length]).toEqual([3, 1]);
    needsApisix(context);
    await expect.poll(() => statusAt(pod, 'edited')).toBe(200);
  });

  test('a silent pod delays no other, and catches up on the endpoints that it missed', async () => {
    const [silent, healthy] = gateways as [Gateway, Gateway];
    silent.freeze();
    for (const replicas of [3, 2]) {
      await world.deploy('web', { replicas });
      await expect.poll(() => nodesIn(healthy)).toBe(replicas);
    }
    await world.apply(route('meanwhile'));
    await world.ready('ApisixRoute', 'meanwhile');
    silent.thaw();
    await expect.poll(() => nodesIn(silent)).toBe(2);
    await expect.poll(() => names(silent)).toContain('default_meanwhile_main');
  });
});

describe.each(MODES)('%s gateways named by --admin-url', (mode) => {
  const world = useWorld({ gateway: { mode }, operator: false });
  const stored = async () => (await world.gateway.admin.call('GET', 'configs')).json;
  let second: Gateway;
  const start = (...args: string[]) =>
    world.startOperator({
      adminUrl: [world.adminProxy.url, second.adminUrl],
      args: ['--standalone-capacity', '100000', ...args],
    });

  beforeAll(async () => {
    second = await world.startGateway({ mode });
    await start();
  });

  test('with nothing to serve they still get the push that makes them ready', async () => {
    for (const { admin } of world.gateways) {
      await expect.poll(async () => (await admin.call('HEAD', 'configs')).headers['x-digest']).toBeDefined();
    }
  });

  test('each gets every route, and an endpoint change sends upstreams only', async () => {
    await world.deploy('web');
    await world.apply(route('web', { plugins: [plugin('key-auth')] }));
    await world.ready('ApisixRoute', 'web');
    expect(await names(second)).toEqual(['default_web_main']);
    const { routes_conf_version, services_conf_version } = await stored();
    world.adminProxy.forget();
    await world.deploy('web', { replicas: 2 });
    for (const gateway of world.gateways) await expect.poll(() => nodesIn(gateway)).toBe(2);
    const sent = world.adminProxy
      .writes()
      .flatMap(({ body }) => body.changes?.map(({ type }: any) => type) ?? Object.keys(body));
    // What stock APISIX gets for `services` it ignores, unless it has restarted.
    const types = mode === 'module' ? ['upstreams'] : ['upstreams', 'services'];
    expect(new Set(sent.filter((key) => !key.endsWith('_conf_version')))).toEqual(new Set(types));
    expect(await stored()).toMatchObject({ routes_conf_version, services_conf_version });
  });

  test('two consumers can swap their keys', async (context) => {
    await world.apply(consumer('jack', { value: { key: 'first' } }), consumer('jill', { value: { key: 'second' } }));
    await world.ready('ApisixConsumer', 'jill');
    await world.apply(consumer('jack', { value: { key: 'second' } }), consumer('jill', { value: { key: 'first' } }));
    for (const name of ['jack', 'jill']) await world.ready('ApisixConsumer', name);
    expect((await world.gateway.admin.find('consumers', 'default_jill')).plugins).toEqual({
      'key-auth': { key: 'first' },
    });
    needsApisix(context);
    const userOf = async (apikey: string) =>
      (await world.request('http://web.test/', { headers: { apikey } })).json?.headers?.['x-consumer-username'];
    await expect
      .poll(() => Promise.all(['first', 'second', 'wrong'].map(userOf)))
      .toEqual(['default_jill', 'default_jack', undefined]);
  });

  test('a global plugin can move to another resource', async () => {
    const rule = (name: string, max_age: number) =>
      manifest('ApisixGlobalRule', name, { spec: { plugins: [plugin('cors', { max_age })] } });
    await world.apply(rule('old', 1));
    await world.ready('ApisixGlobalRule', 'old');
    await world.apply(rule('young', 2));
    await world.kubectl('delete', 'apisixglobalrule', 'old');
    await world.ready('ApisixGlobalRule', 'young');
    expect(await second.admin.list('global_rules')).toMatchObject([{ plugins: { cors: { max_age: 2 } } }]);
  });

  if (mode === 'standalone')
    test('what would not fit is refused on its resource, and the rest goes on', async () => {
      await world.apply(
        route('huge', { plugins: [plugin('response-rewrite', { body: 'it does not fit '.repeat(7000) })] }),
        route('small'),
      );
      const { message } = await world.notReady('ApisixRoute', 'huge', 'GatewayRejected');
      expect(message).toContain('does not fit the 100000 bytes');
      await world.ready('ApisixRoute', 'small');
      await world.deploy('web', { replicas: 1 });
      await expect.poll(() => nodesIn(second)).toBe(1);
    });

  test('a foreign writer is reported; its objects stay, its versions are passed, and ours come back', async () => {
    const secrets = [{ id: 'vault/1', uri: 'http://127.0.0.1:1', prefix: 'kv', token: 't' }];
    const routes = [{ id: 'by-hand', name: 'by-hand', uri: '/hand', plugins: {} }];
    const before = await names(world.gateway);
    const document = { secrets, routes, secrets_conf_version: 9e12, routes_conf_version: 9e12 };
    expect((await world.gateway.admin.call('PUT', 'configs', document, { 'x-digest': 'theirs' })).status).toBe(202);
    await expect.poll(() => names(world.gateway)).toEqual(['by-hand', ...before]);
    expect(await stored()).toMatchObject({ secrets, upstreams: [expect.anything()] });
    expect(world.operator.log()).toContain('another writer');
  });

  test('a leader that comes back after another has written goes on from there, and rewrites nothing', async () => {
    const first = world.operator;
    const other = await start();
    await first.stop('SIGTERM');
    await world.apply(route('by-other'));
    await world.ready('ApisixRoute', 'by-other');
    await first.start();
    world.adminProxy.forget();
    await other.stop('SIGTERM');
    await world.apply(route('by-first'));
    await world.ready('ApisixRoute', 'by-first');
    expect(await names(world.gateway)).toEqual(
      expect.arrayContaining(['default_by-first_main', 'default_by-other_main']),
    );
    expect(world.adminProxy.writes().map(({ status }) => status)).toEqual([mode === 'module' ? 200 : 202]);
  });
});
