import { afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { route } from '../../src/translate/testing/objects.ts';
import { makeCertificate, needsApisix, requestThrough, tlsSecret, useWorld } from './support/index.ts';
import { addressesOf, expectRouting, ingress, namespace, told } from './support/ingress.ts';

// Each test starts operators with its own flags.
const world = useWorld({ operator: false });
const start = (...args: string[]) => world.startOperator({ args });
const expectAddresses = (id: string, addresses: object[]) =>
  expect.poll(() => addressesOf(world, id)).toEqual(addresses);

beforeAll(async () => {
  for (const name of ['team-a', 'team-b']) await world.api.apply(namespace(name));
  await Promise.all(['default', 'team-a', 'team-b'].map((name) => world.deploy('web', { namespace: name })));
});
beforeEach(needsApisix);
afterEach(async () => {
  for (const operator of world.operators) await operator.stop('SIGTERM');
  for (const kind of ['Ingress', 'ApisixRoute']) {
    for (const { metadata } of await world.api.list(kind)) {
      await world.api.delete(kind, `${metadata.namespace}/${metadata.name}`);
    }
  }
});

describe('classes', () => {
  test('an Ingress is taken by its field, by its annotation, or while ours is the default class', async () => {
    const byAnnotation = (name: string) => ({ annotations: { 'kubernetes.io/ingress.class': name } });
    const spec = { ingressClassName: undefined };
    await world.apply(
      ingress('classless', { spec }),
      ingress('foreign', { spec: { ingressClassName: 'nginx' } }),
      ingress('foreign-annotation', { spec, metadata: byAnnotation('nginx') }),
      ingress('annotation', { spec, metadata: byAnnotation('apisix') }),
      ingress('field'),
    );
    await start('--status-address', '192.0.2.1');
    const routing = {
      'http://field.test/': 'web',
      'http://annotation.test/': 'web',
      'http://foreign.test/': 404,
      'http://foreign-annotation.test/': 404,
      'http://classless.test/': 404,
    };
    await expectRouting(world, routing);

    await world.api.apply({
      kind: 'IngressClass',
      metadata: { name: 'apisix', annotations: { 'ingressclass.kubernetes.io/is-default-class': 'true' } },
      spec: { controller: 'apisix.apache.org/apisix-ingress-controller' },
    });
    await expectRouting(world, { ...routing, 'http://classless.test/': 'web' });
    await expectAddresses('classless', [{ ip: '192.0.2.1' }]);
    await world.api.delete('IngressClass', 'apisix');
    await expectRouting(world, routing);
    await expectAddresses('classless', []);
    expect(await addressesOf(world, 'foreign')).toEqual([]);
    expect(await world.events('Ingress', 'foreign')).toEqual([]);
  });

  test('what moves to another class is withdrawn from the old gateway, with our status', async () => {
    const edge = await world.startGateway();
    await start('--status-address', '192.0.2.1');
    await world.startOperator({
      args: ['--ingress-class', 'edge', '--status-address', 'edge.example.com'],
      adminUrl: edge.adminUrl,
      env: { APISIX_ADMIN_KEY: edge.adminKey },
    });
    await world.apply(ingress('moving'), route('moving', { match: { hosts: ['route.test'], paths: ['/*'] } }));
    const steps: [string, number, number, object[]][] = [
      ['apisix', 200, 404, [{ ip: '192.0.2.1' }]],
      ['edge', 404, 200, [{ hostname: 'edge.example.com' }]],
      ['nginx', 404, 404, []],
    ];
    for (const [ingressClassName, first, second, addresses] of steps) {
      for (const kind of ['Ingress', 'ApisixRoute'])
        await world.api.patch(kind, 'moving', { spec: { ingressClassName } });
      for (const url of ['http://moving.test/', 'http://route.test/']) {
        await world.answers(first, url);
        await expect.poll(async () => (await requestThrough(edge, url)).status).toBe(second);
      }
      await expectAddresses('moving', addresses);
      if (addresses.length > 0) await world.ready('ApisixRoute', 'moving');
    }
    await expect.poll(async () => (await world.api.get('ApisixRoute', 'moving')).status.conditions ?? []).toEqual([]);
  });

  test('beside a bad regex, a restarted operator gives a new gateway all that is valid, and a new Ingress its address', async () => {
    const paths = ['ImplementationSpecific /bad(', 'ImplementationSpecific /go+d'];
    await world.api.apply(ingress('bad', { paths, annotations: { 'use-regex': 'true' } }));
    const operator = await start();
    expect(await told(world, 'bad', 'InvalidSpec')).toContain('paths[0].path');
    await operator.stop('SIGTERM');

    await world.api.apply(ingress('good'));
    const fresh = await world.startGateway({ mode: 'standalone' });
    const env = { APISIX_ADMIN_KEY: fresh.adminKey };
    await world.startOperator({ args: ['--status-address', '192.0.2.1'], adminUrl: fresh.adminUrl, env });
    for (const url of ['http://good.test/', 'http://bad.test/good']) {
      await expect.poll(async () => (await requestThrough(fresh, url)).status).toBe(200);
    }
    await expectAddresses('good', [{ ip: '192.0.2.1' }]);
  });
});

describe('status.loadBalancer', () => {
  test('follows a published Service of any type', async () => {
    const publish = async (spec: object) =>
      (await world.api.apply({ kind: 'Service', metadata: { name: 'gateway' }, spec })).spec;
    const ports = [{ port: 80 }];
    await start('--publish-service', 'default/gateway');
    await world.api.apply(ingress('app'));

    await publish({ type: 'ExternalName', externalName: 'edge.example.com.' });
    await expectAddresses('app', [{ hostname: 'edge.example.com' }]);
    for (const type of ['ClusterIP', 'NodePort']) {
      await world.api.delete('Service', 'gateway');
      await expectAddresses('app', []);
      await expectAddresses('app', [{ ip: (await publish({ type, ports })).clusterIP }]);
    }
    await publish({ type: 'NodePort', ports, externalIPs: ['192.0.2.7'] });
    await expectAddresses('app', [{ ip: '192.0.2.7' }]);
    await publish({ type: 'LoadBalancer', loadBalancerClass: 'example.com/by-hand', ports });
    await expectAddresses('app', []);
    const assigned = [{ ip: '192.0.2.8' }, { hostname: 'lb.example.com' }];
    await world.api.patch('Service', 'gateway', { status: { loadBalancer: { ingress: assigned } } }, 'status');
    await expectAddresses('app', assigned);
  });

  test('is the static list if there is one, and comes back when overwritten', async () => {
    await start('--publish-service', 'default/web', '--status-address', '2001:db8::1,edge.example.com');
    await world.api.apply(ingress('app'));
    const listed = [{ ip: '2001:db8::1' }, { hostname: 'edge.example.com' }];
    await expectAddresses('app', listed);
    await world.api.patch('Ingress', 'app', { status: { loadBalancer: { ingress: [{ ip: '192.0.2.9' }] } } }, 'status');
    await expectAddresses('app', listed);
  });
});

describe('namespaces', () => {
  test('a selector serves nothing until a namespace meets all its terms, and follows labels live', async () => {
    const label = (name: string, labels: object) => world.api.patch('Namespace', name, { metadata: { labels } });
    const hosted = route('team-a/app', { match: { hosts: ['route.test'], paths: ['/*'] } });
    await world.apply(ingress('team-a/a'), ingress('team-b/b'), hosted);
    await label('team-b', { gateway: 'apisix' });
    const terms = ['gateway=apisix', 'stage=live'].flatMap((term) => ['--namespace-selector', term]);
    await start(...terms, '--status-address', '192.0.2.1');
    await expect.poll(() => world.gateway.admin.list('routes')).toEqual([]);

    await label('team-a', { gateway: 'apisix', stage: 'live' });
    await expectRouting(world, { 'http://a.test/': 'web', 'http://route.test/': 'web', 'http://b.test/': 404 });
    await expectAddresses('team-a/a', [{ ip: '192.0.2.1' }]);
    await world.ready('ApisixRoute', 'team-a/app');
    expect(await world.events('Ingress', 'team-b/b')).toEqual([]);

    await label('team-a', { stage: null });
    await expectRouting(world, { 'http://a.test/': 404, 'http://route.test/': 404 });
    await expectAddresses('team-a/a', []);
    await expect
      .poll(async () => (await world.api.get('ApisixRoute', 'team-a/app')).status.conditions ?? [])
      .toEqual([]);
    await expect.poll(() => world.gateway.admin.list('upstreams')).toEqual([]);
  });

  test('--watch-namespace needs rights in that namespace alone', async () => {
    await world.apply(`
      apiVersion: v1
      kind: ServiceAccount
      metadata: {name: operator, namespace: team-a}
      ---
      apiVersion: rbac.authorization.k8s.io/v1
      kind: Role
      metadata: {name: operator, namespace: team-a}
      rules:
        - {apiGroups: [""], resources: [services, secrets, configmaps, pods], verbs: [get, list, watch]}
        - {apiGroups: [discovery.k8s.io], resources: [endpointslices], verbs: [list, watch]}
        - {apiGroups: [networking.k8s.io], resources: [ingresses], verbs: [list, watch]}
        - {apiGroups: [networking.k8s.io], resources: [ingresses/status], verbs: [patch]}
        - {apiGroups: [gateway.networking.k8s.io], resources: [referencegrants], verbs: [list, watch]}
        - {apiGroups: [apisix.apache.org], resources: ["*"], verbs: [list, watch, patch]}
        - {apiGroups: ["", events.k8s.io], resources: [events], verbs: [create, patch]}
        - {apiGroups: [coordination.k8s.io], resources: [leases], verbs: [get, watch, list, create, update]}
      ---
      apiVersion: rbac.authorization.k8s.io/v1
      kind: RoleBinding
      metadata: {name: operator, namespace: team-a}
      roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: operator}
      subjects: [{kind: ServiceAccount, name: operator, namespace: team-a}]
    `);
    const token = await world.cluster.tokenFor('team-a/operator');
    const kubeconfig = world.cluster.writeKubeconfig({ token, namespace: 'team-a' });
    await world.apply(
      ingress('team-b/outside'),
      ingress('team-a/inside', { spec: { tls: [{ hosts: ['inside.test'], secretName: 'inside' }] } }),
      ingress('team-a/across', { annotations: { 'svc-namespace': 'team-b' } }),
      tlsSecret('inside', await makeCertificate(['inside.test']), 'team-a'),
      route('team-a/inside', { match: { hosts: ['route.test'], paths: ['/*'] } }),
    );
    const args = ['--watch-namespace', 'team-a', '--publish-service', 'web'];
    const operator = await world.startOperator({ kubeconfig, args });
    await expectRouting(world, {
      'https://inside.test/': 'web',
      'http://route.test/': 'web',
      'http://across.test/': 503,
      'http://outside.test/': 404,
    });
    await world.ready('ApisixRoute', 'team-a/inside');
    await told(world, 'team-a/inside', 'Synced');
    await expectAddresses('team-a/inside', [{ ip: (await world.api.get('Service', 'team-a/web')).spec.clusterIP }]);
    expect(operator.log()).not.toMatch(/forbidden/i);
  });
});
