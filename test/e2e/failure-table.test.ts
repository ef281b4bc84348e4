import { beforeAll, describe, expect, test } from 'vitest';
import { writeByHand } from '../model/gateway-state.ts';
import { eventually, makeCertificate, needsApisix, secret, tally, tlsSecret, useWorld } from './support/index.ts';
import {
  backend,
  consumer,
  endpoints,
  KEY_AUTH,
  manifest,
  plugin,
  route,
  service,
  versionedRoute,
} from './support/manifests.ts';
import { keepAsking, servesVersion, startBackend } from './support/observe.ts';

describe.each(['etcd', 'module'] as const)('in %s mode', (mode) => {
  const world = useWorld({
    gateway: { mode },
    operator: { args: ['--log-level', 'trace'], env: { POD_NAME: 'only' } },
  });
  const apply = async (...objects: object[]) => {
    for (const object of objects) await world.api.apply(object);
  };
  const statusOf = async (url: string, headers = {}) => (await world.request(url, { headers })).status;
  const answeredBy = (url: string, pod: string) =>
    expect.poll(async () => (await world.request(url)).json?.pod).toBe(pod);

  beforeAll(async () => {
    await apply(service('web'), endpoints('web', [await startBackend(world)]));
  });

  describe('backends', () => {
    test('a missing Service keeps its share, which gets 503, and is picked up when it appears', async (context) => {
      await apply(route('split', { backends: [backend('web'), backend('late')] }));
      const { message } = await world.notReady('ApisixRoute', 'split', 'BackendNotFound');
      expect(message).toContain('spec.http[0].backends[1].serviceName');
      needsApisix(context);
      await world.answers(200, 'http://split.test/');
      expect(await tally(20, () => statusOf('http://split.test/'))).toEqual({ 200: 10, 503: 10 });
      await apply(service('late'), endpoints('late', [await startBackend(world)]));
      await world.ready('ApisixRoute', 'split');
      await expect.poll(() => tally(6, () => statusOf('http://split.test/'))).toEqual({ 200: 6 });
    });

    test('a Service without ready endpoints answers 503 and stays Ready, unless one is still draining', async (context) => {
      await apply(
        service('idle'),
        endpoints('idle', []),
        route('idle', { backends: [backend('idle')] }),
        versionedRoute('busy', 1),
      );
      await world.ready('ApisixRoute', 'idle');
      await servesVersion(world, 'busy', 1);
      needsApisix(context);
      await world.answers(503, 'http://idle.test/');
      const address = await startBackend(world);
      await apply(endpoints('idle', [address], { ready: false, serving: true, terminating: true }));
      await answeredBy('http://idle.test/', address);
      await apply(endpoints('idle', [address], { ready: false, serving: false, terminating: true }));
      await world.answers(503, 'http://idle.test/');
      await world.ready('ApisixRoute', 'idle');
    });

    test('a rolling update fails no request, and writes no route', async (context) => {
      needsApisix(context);
      await world.deploy('rolling', { replicas: 2, preStopSeconds: 3 });
      await apply(route('rolling', { backends: [backend('rolling')] }));
      await world.answers(200, 'http://rolling.test/');
      const old = world.cluster.pods({ app: 'rolling' }).map(({ name }) => name);
      world.adminProxy.forget();
      const stop = keepAsking(world, 'http://rolling.test/');
      await world.kubectl('rollout', 'restart', 'deployment/rolling');
      await eventually(() => world.cluster.pods({ app: 'rolling' }).every(({ name }) => !old.includes(name)), {
        timeoutMs: 90_000,
      });
      expect(await stop()).toEqual([]);
      expect(Object.keys(world.adminProxy.writeCounts())).toEqual(['upstreams']);
    });

    test('an older layout, with the upstream inside the route, is rewritten whole', async (context) => {
      needsApisix(context);
      const [stale, fresh] = [await startBackend(world), await startBackend(world)];
      await apply(service('moved'), endpoints('moved', [stale]), route('moved', { backends: [backend('moved')] }));
      await world.ready('ApisixRoute', 'moved');
      await world.operator.stop();
      const { id, create_time, update_time, upstream_id, ...body } = await world.gateway.admin.find(
        'routes',
        'default_moved_main',
      );
      const inline = { ...body, upstream: { nodes: { [`${stale}:8080`]: 1 } } };
      expect(await writeByHand(world.gateway, `routes/${id}`, inline)).toBe(true);
      await apply(endpoints('moved', [fresh]));
      await world.operator.start();
      await answeredBy('http://moved.test/', fresh);
      expect(await world.gateway.admin.find('routes', id)).not.toHaveProperty('upstream');
    });

    test('one Service used by Pod address and by cluster IP gives two upstreams', async () => {
      await apply(route('direct'), route('virtual', { backends: [backend('web', { resolveGranularity: 'service' })] }));
      const hostOf = async (name: string) => {
        await world.ready('ApisixRoute', name);
        const { upstream_id } = await world.gateway.admin.find('routes', `default_${name}_main`);
        return (await world.gateway.admin.find('upstreams', upstream_id)).nodes[0].host;
      };
      expect(await hostOf('direct')).toMatch(/^10\.244\./);
      expect(await hostOf('virtual')).toBe((await world.api.get('Service', 'web')).spec.clusterIP);
    });
  });

  describe('rules that fail', () => {
    test('a plugin that APISIX refuses marks only its own resource, and other edits land', async (context) => {
      needsApisix(context);
      await world.api.create({ kind: 'Namespace', metadata: { name: 'other' } });
      await apply(
        service('other/web'),
        route('other/bad', { plugins: [plugin('limit-count', { count: -1, time_window: 1 })] }),
      );
      await apply(versionedRoute('good', 1));
      const { message } = await world.notReady('ApisixRoute', 'other/bad', 'GatewayRejected');
      expect(message).toMatch(/spec\.http\[0\].*limit-count.*"count"/);
      await world.condition('ApisixRoute', 'other/bad', { type: 'Accepted', status: 'False' });
      await world.condition('ApisixRoute', 'other/bad', { type: 'Stalled', status: 'True' });
      await apply(versionedRoute('good', 2));
      await servesVersion(world, 'good', 2);
      await world.ready('ApisixRoute', 'good');
    });

    test.for([
      [
        'an auth plugin whose Secret is missing',
        'SecretNotFound',
        [plugin('openid-connect', {}, { secretRef: 'oidc' })],
      ],
      ['csrf with no key', 'GatewayRejected', [plugin('csrf')]],
      ['a plugin that does not exist', 'GatewayRejected', [plugin('key-auht')]],
    ] as const)('with %s, a guard answers 503 and not the broader route', async ([, reason, plugins], context) => {
      needsApisix(context);
      const name = `narrow-${plugins[0].name}`;
      await apply(route('broad'), route(name, { host: 'broad.test', path: `/${name}/*`, plugins }));
      await world.notReady('ApisixRoute', name, reason);
      await world.answers(503, `http://broad.test/${name}/x`);
      await world.answers(200, 'http://broad.test/elsewhere');
    });

    test('the last good version keeps serving across a restart, and its endpoints keep updating', async (context) => {
      const [first, second] = [await startBackend(world), await startBackend(world)];
      await apply(service('old'), endpoints('old', [first]), route('kept', { backends: [backend('old')] }));
      await world.ready('ApisixRoute', 'kept');
      needsApisix(context);
      await answeredBy('http://kept.test/', first);
      const stop = keepAsking(world, 'http://kept.test/');
      await apply(route('kept', { plugins: [plugin('limit-cuont')] }));
      await world.notReady('ApisixRoute', 'kept', 'GatewayRejected');
      await world.operator.restart();
      await apply(endpoints('old', [second]));
      await answeredBy('http://kept.test/', second);
      expect(await stop()).toEqual([]);

      await apply(route('kept', { plugins: [plugin('limit-cuont')], ...KEY_AUTH }));
      await world.answers(503, 'http://kept.test/');
      await apply(route('kept', KEY_AUTH));
      await world.answers(401, 'http://kept.test/');
      await world.ready('ApisixRoute', 'kept');
      const { status } = await world.api.get('ApisixRoute', 'kept');
      expect(status.conditions.map(({ type }) => type)).toEqual(['Accepted', 'Ready', 'Installation']);
    });

    test('a shared plugin config guards a rule with an external upstream too', async (context) => {
      const externalNodes = [{ type: 'Domain', name: await startBackend(world), port: 8080 }];
      await apply(
        manifest('ApisixUpstream', 'outside', { spec: { externalNodes } }),
        manifest('ApisixPluginConfig', 'locked', { spec: { plugins: [plugin('key-auth')] } }),
        consumer('carl', { value: { key: 'carls-key' } }),
        route('outside', { backends: undefined, upstreams: [{ name: 'outside' }], plugin_config_name: 'locked' }),
      );
      await world.ready('ApisixRoute', 'outside');
      needsApisix(context);
      await world.answers(200, 'http://outside.test/', { headers: { apikey: 'carls-key' } });
      expect(await statusOf('http://outside.test/')).toBe(401);
    });
  });

  describe('Secrets', () => {
    test("deleting or emptying a consumer's Secret revokes its key", async (context) => {
      await apply(route('members', KEY_AUTH), consumer('ann', { secretRef: { name: 'ann' } }));
      const withKey = { headers: { apikey: 'anns-key' } };
      for (const revoke of [() => world.api.delete('Secret', 'ann'), () => apply(secret('ann', { key: '' }))]) {
        await apply(secret('ann', { key: 'anns-key' }));
        await world.ready('ApisixConsumer', 'ann');
        needsApisix(context);
        await world.answers(200, 'http://members.test/', withKey);
        await revoke();
        await world.notReady('ApisixConsumer', 'ann', 'SecretNotFound');
        await world.answers(401, 'http://members.test/', withKey);
      }
    });

    test('HTTP is served while a certificate is pending, a renewal is served, and a broken one is not', async (context) => {
      const [issued, renewed] = [await makeCertificate(['safe.test']), await makeCertificate(['safe.test'])];
      const tls = { hosts: ['safe.test'], secret: { name: 'safe', namespace: 'default' } };
      await apply(route('safe'), manifest('ApisixTls', 'safe', { spec: tls }));
      await world.notReady('ApisixTls', 'safe', 'SecretNotFound');
      needsApisix(context);
      await world.answers(200, 'http://safe.test/');
      for (const certificate of [issued, renewed]) {
        await apply(tlsSecret('safe', certificate));
        await world.answers(200, 'https://safe.test/', { ca: certificate.cert });
      }
      await apply(tlsSecret('safe', { ...issued, key: renewed.key }));
      await world.notReady('ApisixTls', 'safe', 'InvalidSecret');
      await world.operator.restart();
      await world.api.delete('Secret', 'safe');
      await world.notReady('ApisixTls', 'safe', 'SecretNotFound');
      expect((await world.request('https://safe.test/', { ca: renewed.cert })).status).toBe(200);
    });

    test('no value reaches the log, status, events or metrics, even when APISIX quotes it', async (context) => {
      needsApisix(context);
      const values = { pattern: 'hush hush pattern', lua: 'hushhush(( lua', key: 'hush-shared-key' };
      const from = (path: string, key: string) => ({ configFrom: [{ path, secretKeyRef: { name: 'hush', key } }] });
      const quoted = { id: 'quoted', uri: '/x', plugins: { 'proxy-rewrite': { host: values.pattern } } };
      expect((await world.gateway.admin.call('POST', 'configs/validate', { routes: [quoted] })).text).toContain(
        values.pattern,
      );
      await apply(
        secret('hush', values),
        route('leak-1', { plugins: [plugin('proxy-rewrite', {}, from('host', 'pattern'))] }),
        route('leak-2', {
          plugins: [plugin('serverless-pre-function', { functions: [] }, from('functions[0]', 'lua'))],
        }),
        ...['leak-3', 'leak-4'].map((name) => consumer(name, { secretRef: { name: 'hush' } })),
      );
      for (const [kind, name, reason] of [
        ['ApisixRoute', 'leak-1', 'GatewayRejected'],
        ['ApisixRoute', 'leak-2', 'GatewayRejected'],
        ['ApisixConsumer', 'leak-4', 'Conflict'],
      ] as const) {
        await world.notReady(kind, name, reason);
        await eventually(async () => (await world.events(kind, name)).some((event) => event.reason === reason));
      }
      const statuses = [...(await world.api.list('ApisixRoute')), ...(await world.api.list('ApisixConsumer'))].map(
        ({ status }) => status,
      );
      const shown = [
        world.operator.log(),
        (await world.operator.get('/metrics')).text,
        JSON.stringify([statuses, await world.api.list('Event')]),
      ].join();
      for (const hidden of ['hush hush', 'hushhush', values.key, 'anns-key', 'PRIVATE KEY', world.gateway.adminKey])
        expect(shown).not.toContain(hidden);
    });
  });
});
