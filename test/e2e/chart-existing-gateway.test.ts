import { afterEach, beforeAll, expect, test } from 'vitest';
import { crdOf } from '../../src/api/crd.ts';
import { CUSTOM_KINDS } from '../../src/api/kinds.ts';
import { RELEASE, useRelease } from './support/chart.ts';
import { makeCertificate, runCli, secret, tlsSecret, useWorld } from './support/index.ts';

// Releases that write to an APISIX of the user's own, under the rights that the chart grants and no others.

const ADDRESS = '10.244.200.1';
const world = useWorld({ gateway: { address: ADDRESS, adminTls: 'mutual' }, operator: false, crds: false });
const release = useRelease(world);
const admin = { existingSecret: 'admin', secretKey: 'token', caSecret: 'admin-ca', clientCertSecret: 'admin-client' };
const common = { gateway: { enabled: false }, admin: { ...admin, urls: [`https://${ADDRESS}:9180`] } };

beforeAll(async () => {
  const { adminKey, adminTls } = world.gateway;
  await world.apply(
    secret('admin', { token: adminKey }, RELEASE),
    secret('admin-ca', { 'ca.crt': adminTls.ca.cert }, RELEASE),
    tlsSecret('admin-client', adminTls.client, RELEASE),
  );
});
afterEach(() => expect(release.refusals()).toEqual([]));

const route = (namespace: string, serviceName = 'web') => ({
  apiVersion: 'apisix.apache.org/v2',
  kind: 'ApisixRoute',
  metadata: { name: 'web', namespace },
  spec: {
    http: [
      {
        name: 'all',
        match: { hosts: [`${namespace}.test`], paths: ['/*'] },
        backends: [{ serviceName, servicePort: 80 }],
        plugins: [{ name: 'cors' }],
      },
    ],
  },
});
const routeNames = async () => (await world.gateway.admin.list('routes')).map(({ name }: any) => name);
const aiRoutes = () => world.api.list('ApisixRoute', { namespace: RELEASE });

test("the AI route of a cluster's first install goes when it is turned off", async () => {
  const operator = { replicas: 1 };
  await release.install({ ...common, operator, ai: { enabled: true, hosts: ['ai.test'], replicas: 0 } });
  expect(await aiRoutes()).toHaveLength(1);
  await release.install({ ...common, operator });
  expect(await aiRoutes()).toEqual([]);
});

test('the cluster-wide account can do all that the operator does', async () => {
  await world.deploy('web');
  await world.apply(
    route('default', 'absent'),
    tlsSecret('web', await makeCertificate(['default.test'])),
    `{apiVersion: apisix.apache.org/v2, kind: ApisixTls, metadata: {name: web}, spec: {hosts: [default.test], secret: {name: web}}}`,
    `{apiVersion: v1, kind: ConfigMap, metadata: {name: proto}, data: {text: 'syntax = "proto3"; package a; message B {}'}}`,
    `{apiVersion: apisix.apache.org/v1alpha1, kind: ApisixProto, metadata: {name: proto}, spec: {configMapKeyRef: {name: proto, key: text}}}`,
    `{apiVersion: apisix.apache.org/v2, kind: ApisixClusterConfig, metadata: {name: default}, spec: {}}`,
  );
  await world.ready('ApisixTls', 'web');
  await world.ready('ApisixProto', 'proto');
  await world.ready('ApisixClusterConfig', 'default');

  // A repeated event is a patch.
  for (const backend of ['absent', 'web', 'absent', 'web']) {
    await world.apply(route('default', backend));
    await world.condition('ApisixRoute', 'web', { type: 'Ready', status: backend === 'web' ? 'True' : 'False' });
  }
  await expect.poll(async () => (await world.events('ApisixRoute', 'web')).map(({ count }) => count)).toEqual([2, 2]);
  // A status write that meets a newer version reads the resource.
  for (const kind of ['apisixroutes', 'ingresses']) expect(await release.may(RELEASE, `get ${kind}`)).toBe(true);
  const [operator] = release.running('operator');
  expect(await release.metrics(operator)).not.toContain('code="403"');
});

test.each([
  'update apisixroutes',
  'create secrets',
  'delete services',
  'get pods',
  'list nodes',
  'list namespaces',
  'create leases -n kube-system',
  `update leases/other -n ${RELEASE}`,
])('it may not %s', async (words) => {
  expect(await release.may(RELEASE, words)).toBe(false);
});

test("an upgrade changes the CRDs, here to 1.8's meaning of a plugin without enable", async () => {
  const enable = async () => (await world.api.get('ApisixRoute', 'team/web')).spec.http[0].plugins[0].enable;
  await world.api.create({ kind: 'Namespace', metadata: { name: 'team', labels: { ingress: 'apisix' } } });
  await release.install({ ...common, operator: { replicas: 1 }, crds: { pluginsOffByDefault: true } });
  for (const kind of Object.values(CUSTOM_KINDS).filter((one) => one.kind.startsWith('Apisix'))) {
    const { spec } = await world.api.get('CustomResourceDefinition', `${kind.plural}.${kind.group}`);
    const wanted: any = JSON.parse(JSON.stringify(crdOf(kind, { pluginsOffByDefault: true })));
    expect(spec.versions[0].schema).toEqual(wanted.spec.versions[0].schema);
  }
  await world.apply(route('team'));
  expect(await enable()).toBeUndefined();
  await release.install({ ...common, operator: { replicas: 1 } });
  await expect.poll(enable).toBe(true);
});

test('a new release takes the CRDs up again, and namespaced rights are enough', async () => {
  await release.uninstall();
  await world.apply(`
    {apiVersion: v1, kind: Namespace, metadata: {name: edge}}
    ---
    {apiVersion: v1, kind: Service, metadata: {name: admin, namespace: edge}, spec: {clusterIP: None, ports: [{name: admin, port: 9180}]}}
    ---
    {apiVersion: v1, kind: Service, metadata: {name: public, namespace: edge}, spec: {type: ExternalName, externalName: lb.test}}
    ---
    apiVersion: discovery.k8s.io/v1
    kind: EndpointSlice
    metadata: {name: admin, namespace: edge, labels: {kubernetes.io/service-name: admin}}
    addressType: IPv4
    ports: [{name: admin, port: 9180}]
    endpoints: [{addresses: [${ADDRESS}]}]
    ---
    {apiVersion: v1, kind: ConfigMap, metadata: {name: metadata, namespace: ${RELEASE}}, data: {config.yaml: '[]'}}`);
  const notes = await release.install({
    ...common,
    admin: { ...admin, service: 'https://edge/admin' },
    watchNamespaces: ['team'],
    namespaceSelector: { ingress: 'apisix' },
    publishService: 'edge/public',
    operator: { replicas: 1, settings: { 'plugin-metadata-configmap': 'metadata', installation: 'team' } },
  });

  await world.deploy('app', { namespace: 'team' });
  await world.kubectl('create', 'ingress', 'app', '-n', 'team', '--class', 'apisix', '--rule', 'app.test/*=app:80');
  await expect.poll(routeNames).toContainEqual(expect.stringContaining('team_app'));
  await expect
    .poll(async () => (await world.api.get('Ingress', 'team/app')).status.loadBalancer.ingress)
    .toEqual([{ hostname: 'lb.test' }]);
  await expect.poll(() => world.events('Ingress', 'team/app')).not.toEqual([]);

  // The notes send people to this command in the operator's pod.
  const kubeconfig = world.cluster.writeKubeconfig({ token: await world.cluster.tokenFor(`${RELEASE}/${RELEASE}`) });
  const status = await runCli([
    ...(/ -- apisix-operator (.*)/.exec(notes)?.[1].split(' ') ?? []),
    '--kubeconfig',
    kubeconfig,
  ]);
  expect(status).toMatchObject({ code: 1, stderr: '', stdout: expect.stringContaining('BackendNotFound') });

  expect(await release.may(RELEASE, 'get secrets -n team')).toBe(true);
  for (const namespace of ['default', 'edge', RELEASE])
    expect(await release.may(RELEASE, `get secrets -n ${namespace}`), namespace).toBe(false);
});

test("the AI route of a cluster's first install goes with the release", async () => {
  await release.uninstall();
  await world.kubectl('delete', '--ignore-not-found', '-f', 'crds');
  await release.install({
    ...common,
    operator: { replicas: 0 },
    ai: { enabled: true, hosts: ['ai.test'], replicas: 0 },
  });
  expect(await aiRoutes()).toHaveLength(1);
  await release.uninstall();
  expect(await aiRoutes()).toEqual([]);
});
