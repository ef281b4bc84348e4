import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { CUSTOM_KINDS } from '../../src/api/kinds.ts';
import { RUN_SETTINGS } from '../../src/cli/run-settings.ts';
import { flagOf } from '../../src/cli/settings.ts';
import { moduleSettings } from '../../src/gateway-module/settings.ts';
import { run } from '../cluster/run.ts';
import { makeScratch } from '../cluster/scratch.ts';
import { toolPath } from '../cluster/tools.ts';
import { CHART, RELEASE, render } from './support/chart.ts';
import { REPOSITORY } from './support/operator.ts';

// What helm makes of values, with no cluster.

const helm = async (...args: string[]) => (await run(toolPath('helm'), args)).stdout;
const read = (...path: string[]) => readFileSync(join(...path), 'utf8');
const ofKind = (objects: any[], wanted: string) => objects.filter(({ kind }) => kind === wanted);
const named = (objects: any[], kind: string, suffix = '') =>
  ofKind(objects, kind).find(({ metadata }) => metadata.name === RELEASE + suffix);
const podOf = (objects: any[], suffix?: string) => named(objects, 'Deployment', suffix).spec.template;
const ai = { enabled: true, hosts: ['ai.test'] };
const on = { enabled: true, labels: { release: 'prometheus' } };
const monitoring = { serviceMonitor: on, alerts: on, dashboard: { enabled: true } };
const local = { externalTrafficPolicy: 'Local' };
const external = { gateway: { enabled: false }, admin: { urls: ['http://apisix:9180'], existingSecret: 'key' } };

test("the chart lints, has the package's version, and carries the CRDs when packaged", async () => {
  const { version } = JSON.parse(read(REPOSITORY, 'package.json'));
  expect(parse(read(CHART, 'Chart.yaml'))).toMatchObject({ version, appVersion: version });
  await helm('lint', '--strict', CHART);
  const folder = makeScratch('chart');
  await helm('package', CHART, '--destination', folder);
  const rendered = await helm('template', join(folder, `apisix-operator-${version}.tgz`));
  const crdsIn = (text: string) => text.match(/^kind: CustomResourceDefinition$/gm);
  // Those of the Go controller 2.x come only with Gateway API, as its chart may own them.
  expect(crdsIn(rendered)).toHaveLength(Object.keys(CUSTOM_KINDS).filter((kind) => kind.startsWith('Apisix')).length);
  const withGatewayApi = await helm('template', CHART, '--set', 'gatewayAPI.enabled=true');
  expect(crdsIn(withGatewayApi)).toHaveLength(Object.keys(CUSTOM_KINDS).length);
});

test.each([
  [{ gateway: { replica: 3 } }, /gateway.*replica/s],
  [{ gateway: { service: { type: 'Loadbalancer' } } }, /gateway\/service\/type.*LoadBalancer/s],
  [{ gateway: { enabled: false } }, /set one of admin.urls and admin.service/],
  [{ ...external, admin: { urls: ['http://a'] } }, /set admin.existingSecret/],
  [{ admin: external.admin }, /admin.urls is for an existing APISIX/],
  [{ gateway: { streamPorts: [{ port: 9180 }] } }, /APISIX itself listens on 9180/],
  [{ gateway: { streamPorts: [{ port: 53, protocol: 'UDP', tls: true }] } }, /tls is for TCP/],
  [
    { gateway: { config: { nginx_config: { meta: { lua_shared_dict: { 'standalone-config': '1m' } } } } } },
    /storeMebibytes/,
  ],
  [{ gateway: { streamPorts: [{ port: 443 }] } }, /https and tcp-443 both have the TCP servicePort 443/],
  [{ gateway: { balancerEndsTls: true, streamPorts: [{ port: 9082 }] } }, /both have the TCP port 9082/],
  [{ gateway: { proxyProtocol: true } }, /set gateway.trustedProxies/],
  [{ gateway: { trustedProxies: ['10.0.0.0/33'] } }, /trustedProxies\/0/],
  [{ gateway: { trustedProxies: ['::1; deny all'] } }, /trustedProxies\/0/],
  [{ ...external, gateway: { enabled: false, trustedProxies: ['::1'] } }, /configure your APISIX/],
  [{ gateway: { service: { type: 'ClusterIP', externalTrafficPolicy: 'Local' } } }, /is for a LoadBalancer/],
  [{ gateway: { service: { ...local, spec: { externalTrafficPolicy: 'Cluster' } } } }, /differ; remove the second/],
  [{ operator: { settings: { 'standalone-capacity': 1000 } } }, /storeMebibytes/],
  [{ operator: { settings: { 'watch-namespace': 'a' } } }, /watch-namespace.*set watchNamespaces/],
  [{ ai: { ...ai, settings: { 'redis-url': 'redis://a' } } }, /redis-url.*set ai.redis.existingSecret/],
  [{ ai: { enabled: true } }, /set ai.hosts/],
  [{ ai: { ...ai, replicas: 2 } }, /set ai.redis.existingSecret/],
  [{ ai, watchNamespaces: ['team'] }, /add that to watchNamespaces/],
])('%j is refused with the cure', async (values, words) => {
  await expect(render(values)).rejects.toThrow(words);
});

test('settings become flags, with numbers, lists and odd text intact', async () => {
  const settings = {
    'standalone-capacity': 50_000_000,
    'status-address': ['a.test', 'b.test'],
    'cluster-name': 'a: "b" #c',
    adopt: true,
  };
  const [{ args }] = podOf(await render({ ...external, operator: { settings } })).spec.containers;
  const wanted = ['--standalone-capacity=50000000', '--status-address=a.test', '--status-address=b.test'];
  expect(args).toEqual(expect.arrayContaining([...wanted, '--cluster-name=a: "b" #c', '--adopt=true']));
});

test.each([
  [{}, true, undefined],
  [{ gateway: { service: { type: 'NodePort', externalTrafficPolicy: 'Cluster' } } }, true, 'Cluster'],
  [{ gateway: { service: local } }, false, 'Local'],
  [{ gateway: { service: { spec: local } } }, false, 'Local'],
  [{ gateway: { service: { type: 'ClusterIP' } } }, false, undefined],
  [{ gateway: { trustedProxies: ['10.0.0.0/8', 'fd00::/8'] } }, false, undefined],
  [{ operator: { settings: { 'client-addresses-hidden': false } } }, false, undefined],
  [external, false, undefined],
])('with %j, the operator is told that client addresses are hidden: %s', async (values, hidden, policy) => {
  const objects = await render(values);
  expect(podOf(objects).spec.containers[0].args.includes('--client-addresses-hidden=true')).toBe(hidden);
  expect(named(objects, 'Service', '-gateway')?.spec.externalTrafficPolicy).toBe(policy);
});

test('values that the last release did not have may be absent, as after --reuse-values', async () => {
  const absent = { publicPorts: null, trustedProxies: null, proxyProtocol: null, balancerEndsTls: null };
  const objects = await render({ gateway: { ...absent, service: { externalTrafficPolicy: null } } });
  expect(named(objects, 'ConfigMap', '-gateway')).toEqual(named(await render({}), 'ConfigMap', '-gateway'));
});

const MODULE = moduleSettings('/run/apisix/module').apisix;
const OWN_LUA = { extra_lua_path: '/opt/?.lua', lua_module_hook: 'mine' };
const BOTH_PATHS = `${MODULE.extra_lua_path};/opt/?.lua`;

test.each([
  [{}, MODULE],
  [{ config: { apisix: { extra_lua_path: '/opt/?.lua' } } }, { ...MODULE, extra_lua_path: BOTH_PATHS }],
  [{ config: { apisix: OWN_LUA } }, { ...OWN_LUA, extra_lua_path: BOTH_PATHS }],
  [{ module: false }, {}],
  [{ module: false, config: { apisix: OWN_LUA } }, OWN_LUA],
])('a gateway with %j loads %j', async (gateway, expected) => {
  const objects = await render({ gateway });
  const { extra_lua_path, lua_module_hook } = parse(named(objects, 'ConfigMap', '-gateway').data['config.yaml']).apisix;
  expect({ extra_lua_path, lua_module_hook }).toEqual(expected);
  const isMounted = podOf(objects, '-gateway').spec.volumes.some(({ name }: any) => name === 'operator-module');
  const isOn = !('module' in gateway);
  expect([isMounted, Boolean(named(objects, 'ConfigMap', '-gateway-module'))]).toEqual([isOn, isOn]);
});

test("a workload's own values reach its pods", async () => {
  const own = {
    replicas: null,
    env: [{ name: 'A', value: '1' }],
    podAnnotations: { a: 'b' },
    tolerations: [{ operator: 'Exists' }],
    volumes: [{ name: 'more', emptyDir: {} }],
    volumeMounts: [{ name: 'more', mountPath: '/more' }],
    podSecurityContext: { runAsUser: null, runAsGroup: null },
  };
  const objects = await render({
    operator: own,
    gateway: own,
    ai: { ...ai, ...own, redis: { existingSecret: 'redis' } },
  });
  for (const suffix of ['', '-gateway', '-ai']) {
    const { metadata, spec } = podOf(objects, suffix);
    const [{ env, volumeMounts }] = spec.containers;
    expect(named(objects, 'Deployment', suffix).spec).not.toHaveProperty('replicas');
    expect(named(objects, 'PodDisruptionBudget', suffix).spec.selector.matchLabels).toEqual(metadata.labels);
    expect([metadata.annotations.a, spec.tolerations]).toEqual(['b', own.tolerations]);
    expect([env, spec.volumes, volumeMounts].map((list) => list.at(-1))).toEqual([
      ...own.env,
      ...own.volumes,
      ...own.volumeMounts,
    ]);
    expect(spec.securityContext).toEqual({ runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } });
  }
  expect(podOf(objects, '-ai').spec.containers[0].env[0].valueFrom.secretKeyRef).toEqual({ name: 'redis', key: 'url' });
});

test("the NetworkPolicy opens every port of the gateway but the Admin API, which is the operator's", async () => {
  const objects = await render({ gateway: { streamPorts: [{ port: 9100 }] }, networkPolicy: { extraPorts: [9181] } });
  const { podSelector, ingress } = named(objects, 'NetworkPolicy', '-gateway').spec;
  const gateway = podOf(objects, '-gateway');
  const ports = gateway.spec.containers[0].ports.filter(({ name }: any) => name !== 'admin');
  expect(podSelector.matchLabels).toEqual(gateway.metadata.labels);
  expect(ingress).toEqual([
    {
      ports: [...ports, { containerPort: 9181 }].map(({ containerPort }: any) => ({
        port: containerPort,
        protocol: 'TCP',
      })),
    },
    {
      ports: [{ port: 9180, protocol: 'TCP' }],
      from: [{ podSelector: { matchLabels: podOf(objects).metadata.labels } }],
    },
  ]);
});

test('each ServiceMonitor finds one Service, and the alerts watch the job that it makes', async () => {
  const objects = await render({ ai, monitoring });
  const monitors = ofKind(objects, 'ServiceMonitor');
  expect(monitors).toHaveLength(3);
  for (const { metadata, spec } of monitors) {
    const found = ofKind(objects, 'Service').filter(
      (service) =>
        Object.entries(spec.selector.matchLabels).every(([key, value]) => service.metadata.labels[key] === value) &&
        service.spec.ports.some(({ name }: any) => name === spec.endpoints[0].port),
    );
    expect([found.map((service) => service.metadata.name), metadata.labels.release]).toEqual([
      [metadata.name],
      'prometheus',
    ]);
  }
  for (const { expr } of named(objects, 'PrometheusRule').spec.groups[0].rules)
    expect(expr).toContain(`{namespace="${RELEASE}",job="${RELEASE}-metrics"`);
  expect(named(objects, 'ConfigMap', '-dashboard').data['apisix-operator.json']).toBe(
    read(CHART, 'files/dashboard.json'),
  );
});

test('the values of docs/gitops.md render the same every time', async () => {
  const values = parse(/```yaml\n(.*?)```/s.exec(read(REPOSITORY, 'docs/gitops.md'))[1]);
  const objects = await render(values);
  expect(await render(values)).toEqual(objects);
  const { secretName } = named(objects, 'Certificate', '-webhook').spec;
  expect(podOf(objects).spec.volumes).toContainEqual({ name: 'webhook', secret: { secretName } });
});

test('a release can be made of namespaced objects alone', async () => {
  const off = { crds: { install: false }, ingressClass: { create: false }, webhook: { enabled: false } };
  const objects = await render({ ...off, ai, watchNamespaces: [RELEASE] });
  expect(objects.filter(({ metadata }) => metadata.namespace !== RELEASE)).toEqual([]);
});

test('the longest release name gives names that Kubernetes takes', async () => {
  const rendered = await helm('template', 'r'.repeat(53), CHART, '--set', 'ai.enabled=true,ai.hosts={ai.test}');
  const services = [...rendered.matchAll(/^kind: Service\nmetadata:.*?^ {2}name: (\S+)/gms)].map(([, name]) => name);
  expect(new Set(services).size).toBe(7);
  for (const name of services) expect(name).toMatch(/^[a-z][a-z-]{0,62}$/);
});

test('docs/install.md shows values that render, and every setting of run', async () => {
  const page = read(REPOSITORY, 'docs/install.md');
  for (const [, values] of page.matchAll(/```yaml\n(.*?)```/gs)) await render(parse(values));
  for (const name of Object.keys(RUN_SETTINGS)) expect(page).toContain(`\`--${flagOf(name)}\``);
});
