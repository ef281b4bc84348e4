import { existsSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { resource, route, WEB } from '../../src/translate/testing/objects.ts';
import { writeByHand } from '../model/gateway-state.ts';
import {
  eventually,
  makeCertificate,
  needsApisix,
  nextPodAddress,
  startEcho,
  tlsSecret,
  useWorld,
} from './support/index.ts';
import { installReferenceGrants, referenceGrant } from './support/reference-grant.ts';

const on = (host: string, rule: object = {}) => ({ match: { hosts: [host], paths: ['/*'] }, ...rule });

describe.each(['etcd', 'module'] as const)('in %s mode', (mode) => {
  const world = useWorld({ gateway: { mode }, operator: false });
  const idsOf = async (type: string) =>
    (await world.gateway.admin.list(type)).map(({ id, username }) => id ?? username);

  beforeAll(async () => {
    if (mode === 'etcd') await world.kubectl('delete', 'crd', 'apisixglobalrules.apisix.apache.org');
    await world.startOperator();
    await world.deploy('web');
    await world.apply(route('good', on('good.test')));
    await world.ready('ApisixRoute', 'good');
  });

  // These ask nothing of the gateway that differs with the module, or only what etcd mode can say.
  if (mode === 'etcd') {
    test('a kind whose CRD is missing is logged once, and picked up when it appears', async () => {
      const mentions = world.operator
        .log()
        .split('\n')
        .filter((line) => /apisixglobalrule/i.test(line));
      expect(mentions).toHaveLength(1);
      await world.installCrds('crds/apisixglobalrules.yaml');
      await eventually(() =>
        world.api.apply(resource('ApisixGlobalRule', 'late', { plugins: [{ name: 'request-id' }] })),
      );
      await world.ready('ApisixGlobalRule', 'late', { timeoutMs: 90_000 });
      expect(await idsOf('global_rules')).toEqual(['apisix-operator_apisix_request-id']);
    });

    test('kubectl explain describes a field', async () => {
      const explanation = () => world.kubectl('explain', 'ar.spec.http.backends.weight');
      await expect.poll(explanation).toMatch(/weight <integer>.*Share of the traffic/s);
    });

    test('with the stream proxy off, only stream rules fail', async (context) => {
      const stream = [{ name: 'tcp', protocol: 'TCP', match: { ingressPort: 9100 }, backend: WEB }];
      await world.apply(resource('ApisixRoute', 'both', { ...route('both', on('both.test')).spec, stream }));
      expect((await world.notReady('ApisixRoute', 'both', 'GatewayRejected')).message).toMatch(
        /^spec\.stream\[0\]: .*stream/,
      );
      expect(await idsOf('routes')).toContain('apisix_ar_default_both_main');
      needsApisix(context);
      await world.answers(200, 'http://both.test/');
    });

    test('a backend in another namespace is served while a ReferenceGrant allows it', async (context) => {
      await world.api.apply({ kind: 'Namespace', metadata: { name: 'other' } });
      const [pod] = await world.deploy('web', { namespace: 'other' });
      await world.apply(route('across', on('across.test', { backends: [{ ...WEB, namespace: 'other' }] })));
      await world.notReady('ApisixRoute', 'across', 'RefNotPermitted');
      await installReferenceGrants(world);
      await world.apply(
        referenceGrant('other/routes', { kind: 'ApisixRoute', namespace: 'default' }, { kind: 'Service' }),
      );
      await world.ready('ApisixRoute', 'across', { timeoutMs: 90_000 });
      needsApisix(context);
      expect((await world.answers(200, 'http://across.test/')).json.pod).toBe(pod?.name);
      await world.api.delete('ReferenceGrant', 'other/routes');
      await world.answers(503, 'http://across.test/');
    });

    test('APISIX takes the credentials of methods that need a server of their own', async (context) => {
      needsApisix(context);
      const credentials = [
        { name: 'ldap', ldapAuth: { value: { user_dn: 'cn=ann' } } },
        { name: 'wolf', wolfRBAC: { value: { appid: 'shop' } } },
      ];
      await world.apply(resource('ApisixConsumer', 'directory', { credentials }));
      await world.ready('ApisixConsumer', 'directory');
      expect(await idsOf('consumers/default_directory/credentials')).toHaveLength(2);
    });

    describe('a Service with no selector', () => {
      const serve = async (name: string, address: string, endpoints: object) => {
        world.own(await startEcho({ name }, { address, port: 8080 }));
        await world.apply(
          resource('Service', name, { ports: [{ port: 80 }] }),
          endpoints,
          route(name, on(`${name}.test`, { backends: [{ ...WEB, serviceName: name }] })),
        );
        return (await world.answers(200, `http://${name}.test/`)).json.pod;
      };

      test('is served from hand-written Endpoints', async (context) => {
        needsApisix(context);
        const ip = nextPodAddress();
        const subsets = [{ addresses: [{ ip }], ports: [{ port: 8080 }] }];
        expect(
          await serve('manual', ip, { apiVersion: 'v1', kind: 'Endpoints', metadata: { name: 'manual' }, subsets }),
        ).toBe('manual');
      });

      test('is served at an IPv6 address', async (context) => {
        needsApisix(context);
        context.skip(!existsSync('/proc/net/if_inet6'), 'this kernel has no IPv6');
        const address = 'fd00:10:244::6';
        const slice = {
          ...resource('EndpointSlice', 'six', undefined, { labels: { 'kubernetes.io/service-name': 'six' } }),
          addressType: 'IPv6',
          ports: [{ port: 8080 }],
          endpoints: [{ addresses: [address] }],
        };
        expect(await serve('six', address, slice)).toBe('six');
      });
    });
  }

  describe('a broken rule', () => {
    const broken = {
      name: 'broken',
      match: { hosts: ['mixed.test'], paths: ['/admin/*'] },
      plugins: [{ name: 'key-auht' }],
    };

    beforeAll(async () => {
      await world.apply(route('mixed', [on('mixed.test'), broken]));
      await world.notReady('ApisixRoute', 'mixed', 'GatewayRejected');
    });

    test('is explained by kubectl get and describe', async () => {
      const rows = (await world.kubectl('get', 'ar', 'good', 'mixed')).trim().split('\n');
      expect(rows.map((row) => row.split(/ +/).slice(0, -1))).toEqual([
        ['NAME', 'HOSTS', 'URIS', 'READY', 'REASON'],
        ['good', '["good.test"]', '["/*"]', 'True', 'Synced'],
        ['mixed', '["mixed.test"]', '["/*"]', 'False', 'GatewayRejected'],
      ]);
      const description = () => world.kubectl('describe', 'ar', 'mixed');
      await expect.poll(description).toMatch(/Events:.*Warning +GatewayRejected .*spec\.http\[1\].*key-auht/s);
    });

    test('harms only itself', async (context) => {
      needsApisix(context);
      await world.answers(503, 'http://mixed.test/admin/users');
      await world.answers(200, 'http://mixed.test/');
      await world.answers(200, 'http://good.test/');
    });
  });

  describe('a restart', () => {
    const byHand = {
      'routes/by-hand': { uri: '/by-hand', plugins: {} },
      'upstreams/by-hand': { nodes: [] },
      'consumers/by_hand': {},
      'global_rules/by-hand': { plugins: { prometheus: {} } },
    };
    const credentials = [{ name: 'basic', basicAuth: { value: { username: 'ann', password: 'p' } } }];
    const resources = [
      resource('ApisixPluginConfig', 'all', { plugins: [{ name: 'cors' }] }),
      resource('ApisixConsumerGroup', 'all', { plugins: [{ name: 'cors' }] }),
      resource('ApisixConsumer', 'all', {
        group: 'all',
        authParameter: { keyAuth: { value: { key: 'k' } } },
        credentials,
      }),
      resource('ApisixProto', 'all', { content: 'syntax = "proto3"; package demo; message Empty {}' }),
      resource('ApisixTls', 'all', { hosts: ['all.test'], secret: { name: 'all' } }),
      resource('ApisixUpstream', 'all', {
        externalNodes: [{ type: 'Domain', name: 'all.test' }],
        tlsSecret: { name: 'all' },
      }),
      resource('ApisixGlobalRule', 'all', { plugins: [{ name: 'cors' }] }),
      route('all', on('all.test', { plugin_config_name: 'all', upstreams: [{ name: 'all' }] })),
    ];
    const TYPES = [
      'routes',
      'upstreams',
      'plugin_configs',
      'consumers',
      'consumer_groups',
      'protos',
      'ssls',
      'global_rules',
    ];
    const everything = async () => (await Promise.all(TYPES.map(idsOf))).flat();
    let before: string[];

    beforeAll(async () => {
      for (const [path, body] of Object.entries(byHand)) await eventually(() => writeByHand(world.gateway, path, body));
      // An upstream of an earlier test is removed only a moment after it falls out of use.
      await world.kubectl('delete', '--ignore-not-found', 'ar/across');
      before = await eventually(async () => {
        const ids = await everything();
        return !ids.some((id) => /_none$|_other_|_across_/.test(id)) && ids;
      });
      await world.apply(tlsSecret('all', await makeCertificate(['all.test'])), ...resources);
      for (const { kind } of resources) await world.ready(kind, 'all');
    });

    test('with nothing changed writes nothing', async () => {
      const versions = () =>
        Promise.all(resources.map(async ({ kind }) => (await world.api.get(kind, 'all')).metadata.resourceVersion));
      const earlier = await versions();
      await world.operator.stop('SIGTERM');
      world.adminProxy.forget();
      await world.operator.start();
      // Routes are written last, so whatever the restart had to write comes before this one.
      await world.api.apply(route('marker', on('marker.test')));
      await world.ready('ApisixRoute', 'marker');
      expect(world.adminProxy.written()).toEqual(['routes/apisix_ar_default_marker_main']);
      expect(await versions()).toEqual(earlier);
    });

    test('removes what was deleted meanwhile, and leaves what was made by hand', async () => {
      await world.operator.stop('SIGTERM');
      await world.kubectl('delete', '--ignore-not-found', 'ar/marker', ...resources.map(({ kind }) => `${kind}/all`));
      await world.operator.start();
      await expect.poll(everything).toEqual(before);
      expect(before.filter((id) => /^by.hand$/.test(id))).toHaveLength(4);
    });
  });
});
