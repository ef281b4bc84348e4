import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { gatewayParametersSpec } from '../../src/api/gateway-parameters.ts';
import { moduleVolume } from '../../src/gateway-module/files.ts';
import { objectsOf } from '../../src/provision/objects.ts';
import { BUILT_IN } from '../../src/provision/parameters.ts';
import { blueprint } from '../../src/provision/testing/blueprint.ts';
import { gatewayApiCrds } from '../tools/gateway-api.ts';
import { RELEASE, render, useRelease } from './support/chart.ts';
import { HTTP_LISTENER, useGatewayWorld } from './support/gateway-api.ts';
import { eventually, makeCa, makeCertificate, needsApisix, tlsSecret } from './support/index.ts';
import { REPOSITORY } from './support/operator.ts';
import { underTraffic } from './support/steady-traffic.ts';

const gatewayAPI = { enabled: true };
const named = (objects: any[], kind: string, suffix = '') =>
  objects.find((one) => one.kind === kind && one.metadata.name === RELEASE + suffix);
const argsOf = (objects: any[]): string[] => named(objects, 'Deployment').spec.template.spec.containers[0].args;
const defaultsOf = (objects: any[]) =>
  gatewayParametersSpec.parse(JSON.parse(/^--gateway-defaults=(.*)$/m.exec(argsOf(objects).join('\n'))?.[1] ?? ''));

test('Gateway API is off unless asked for, also for values of an earlier release', async () => {
  for (const values of [{}, { gatewayAPI: null }]) {
    const objects = await render(values);
    expect(objects.map(({ kind }) => kind)).not.toContain('GatewayClass');
    expect(argsOf(objects).join()).not.toMatch(/--gateway-|--controller-name/);
  }
});

test("the chart's gateway and a provisioned one agree", async () => {
  const objects = await render({ gatewayAPI });
  expect(defaultsOf(objects)).toEqual(BUILT_IN);
  const made: any[] = objectsOf(blueprint(), 'key', moduleVolume());
  const shared = ({ spec: { replicas, strategy, template } }: any) => {
    const { containers, volumes, serviceAccountName, topologySpreadConstraints, ...pod } = template.spec;
    const { env, ports, readinessProbe, command, ...container } = containers[0];
    const ownPorts = ports.filter(({ name }: any) => !name.startsWith('http'));
    const parts = { ownPorts, ready: readinessProbe.httpGet, command: command.map((word: string) => word.trim()) };
    return {
      replicas,
      rollout: strategy.rollingUpdate,
      pod,
      container,
      ...parts,
      module: volumes.find(({ name }: any) => name === 'operator-module').configMap.items,
    };
  };
  expect(shared(made.find(({ kind }) => kind === 'Deployment'))).toEqual(
    shared(named(objects, 'Deployment', '-gateway')),
  );
  const { selector: _, ...budget } = named(objects, 'PodDisruptionBudget', '-gateway').spec;
  expect(made.find(({ kind }) => kind === 'PodDisruptionBudget').spec).toMatchObject(budget);
});

test("the defaults follow the chart's gateway, but for what is its own", async () => {
  const env = [{ name: 'A', value: '$(B)' }];
  const objects = await render({
    gateway: {
      image: { tag: '9' },
      replicas: null,
      nodeSelector: { pool: 'edge' },
      service: { externalTrafficPolicy: 'Local', annotations: { host: 'one.test' } },
      volumes: [{ name: 'own', emptyDir: {} }],
      podSecurityContext: { runAsUser: null, runAsGroup: null },
    },
    gatewayAPI: { ...gatewayAPI, defaults: { env, service: { type: 'NodePort' }, shutdown: { delaySeconds: 0 } } },
  });
  const { replicas: _, ...builtIn } = BUILT_IN;
  expect(defaultsOf(objects)).toEqual({
    ...builtIn,
    image: 'apache/apisix:9',
    nodeSelector: { pool: 'edge' },
    service: { type: 'NodePort', externalTrafficPolicy: 'Local' },
    shutdown: { delaySeconds: 0, timeoutSeconds: 45 },
    podSecurityContext: {},
    env,
  });
  expect(argsOf(objects).join()).not.toContain('$(');
});

test('a release with no APISIX of its own does not alert while nobody has made a Gateway', async () => {
  const alertsOf = async (enabled: boolean): Promise<string[]> => {
    const objects = await render({ gatewayAPI, gateway: { enabled }, monitoring: { alerts: { enabled: true } } });
    return named(objects, 'PrometheusRule').spec.groups[0].rules.map(({ alert }: any) => alert);
  };
  const [all, fewer] = [await alertsOf(true), await alertsOf(false)];
  expect(all.filter((alert) => !fewer.includes(alert))).toEqual(['ApisixNoGateway']);
});

describe('a release with Gateway API alone', () => {
  const world = useGatewayWorld({ channel: 'standard', operator: false, crds: false });
  const release = useRelease(world);
  const values = (tag: string) => ({
    operator: { replicas: 1 },
    gateway: { enabled: false, image: { tag }, replicas: 1, workers: 1, shutdown: { delaySeconds: 2 } },
    gatewayAPI,
  });
  const ca = makeCa();
  const SHOP = 'https://shop.example.com/';

  test('serves the example of the docs with the rights that it grants, at the restricted level', async (context) => {
    await world.installCrds(gatewayApiCrds('standard'));
    await release.install(values('first'));
    const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
    await world.api.create({ kind: 'Namespace', metadata: { name: 'shop' } });
    const [pod] = await world.deploy('web', { namespace: 'shop' });
    await world.api.patch('Namespace', 'shop', { metadata: { labels } });
    await world.api.create(tlsSecret('shop', await makeCertificate(['shop.example.com'], { ca: await ca }), 'shop'));
    const page = readFileSync(join(REPOSITORY, 'docs/gateway-api.md'), 'utf8');
    await world.apply(/```yaml\n(.*?)```/s.exec(page)?.[1] ?? '');
    const edge = await world.programmed('shop/edge');
    await world.parentCondition('HTTPRoute', 'shop/web', { type: 'Accepted', status: 'True' });
    await world.condition('GatewayClass', 'apisix', { type: 'Accepted', status: 'True' });
    expect(release.refusals()).toEqual([]);
    needsApisix(context);
    expect((await edge.answers(200, SHOP, { ca: (await ca).cert })).json.pod).toBe(pod.name);
    expect((await edge.answers(301, 'http://shop.example.com/a')).headers.location).toBe(`${SHOP}a`);
    await expect(edge.request('http://shop.example.com:9180/')).rejects.toThrow();
  });

  test('fails no request while a listener is added, nor while an upgrade replaces every pod', async (context) => {
    needsApisix(context);
    const edge = await world.programmed('shop/edge');
    const [old] = world.podsOf('shop/edge');
    const outcomes = await underTraffic(
      async () => (await edge.request(SHOP)).status,
      async () => {
        const value = { ...HTTP_LISTENER, name: 'more', port: 8080 };
        await world.api.patch('Gateway', 'shop/edge', [{ op: 'add', path: '/spec/listeners/-', value }]);
        await edge.answers(404, 'http://shop.example.com:8080/');
        expect(world.podsOf('shop/edge')).toEqual([old]);
        await release.install(values('second'));
        const images = async () =>
          (await world.api.list('Pod', { namespace: 'shop', labelSelector: 'app.kubernetes.io/name=apisix' })).map(
            ({ spec }) => spec.containers[0].image,
          );
        await eventually(async () => (await images()).join() === 'apache/apisix:second', { timeoutMs: 90_000 });
      },
    );
    expect(Object.keys(outcomes)).toEqual(['200']);
  });
});
