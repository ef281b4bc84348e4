import { expect, onTestFinished, test, vi } from 'vitest';
import { crdOf } from '../../src/api/crd.ts';
import { CUSTOM_KINDS, KINDS } from '../../src/api/kinds.ts';
import { KIND_TABLE } from '../../src/kinds.ts';
import { useApiServer } from '../../src/kube/testing/real-api.ts';
import { recordingLog } from '../../src/kube/testing/recorders.ts';
import { ClusterSource } from '../../src/operator/cluster-source.ts';
import { Operator } from '../../src/operator/operator.ts';
import { eventually } from '../cluster/eventually.ts';
import type { Gateway } from '../cluster/gateway.ts';
import { startStandIn } from '../cluster/stand-in/server.ts';
import { readState } from '../model/gateway-state.ts';
import { manifest, plugin, route, service } from './support/manifests.ts';

// The operator runs in this process against a real API server, so that a test can change a row of the table of kinds.
const real = useApiServer();
const poll = <T>(read: () => T) => expect.poll(read, { timeout: 30_000 });
const keysIn = async (gateway: Gateway) => [...(await readState(gateway)).keys()];
const statusOf = async (id: string, kind = 'ApisixRoute') => (await real.plane.api.get(kind, id)).status;
const typesOf = async (id: string) =>
  (await statusOf(id))?.conditions.map(({ type, status }) => `${type} ${status}`).sort();

async function standIn(): Promise<Gateway> {
  const gateway = await startStandIn({ mode: 'standalone' });
  onTestFinished(() => gateway.close());
  return gateway;
}

function start(namespace: string, gateway: Gateway, { token, ...settings }: any = {}) {
  const { log, lines } = recordingLog();
  const { installation = 'apisix' } = settings;
  const ignore = () => {};
  const queue = () => ({ added: ignore, retried: ignore, started: ignore, finished: ignore });
  const telemetry = {
    queue,
    translated: ignore,
    repaired: ignore,
    acknowledged: ignore,
    wrote: ignore,
    gatewayFailed: ignore,
  };
  const source = new ClusterSource(real.client({ token }), {
    electionId: installation,
    leaseSeconds: 60,
    watchNamespaces: [namespace],
  });
  const plane = { adminUrls: [gateway.adminUrl], access: { key: () => gateway.adminKey }, statusAddresses: [] };
  const options = { installation, ingressClass: 'apisix', namespace, resyncSeconds: 3600 };
  const operator = new Operator({ ...options, ...plane, ...settings }, source, telemetry, log);
  onTestFinished(() => operator.stop());
  operator.start();
  return { operator, source, lines };
}

async function install(...kinds: (keyof typeof CUSTOM_KINDS)[]): Promise<void> {
  for (const kind of kinds) await real.plane.api.apply(crdOf(CUSTOM_KINDS[kind]));
  for (const kind of kinds) await eventually(() => real.plane.api.list(kind));
}

test('a route whose CRD is noticed first still does not go out before the global rule', async () => {
  const [namespace, gateway] = [await real.namespace(), await standIn()];
  const { operator, source } = start(namespace, gateway);
  await poll(() => operator.unreadiness()).toBeUndefined();
  const informerOf = (kind: string) => source.watches?.informers.find((one) => one.kind === kind)?.informer;
  // The global rule's watch is deaf until it is asked to look, as in its longest pause.
  const rules: any = informerOf('ApisixGlobalRule');
  const { listEach } = source.client;
  const relist = vi.spyOn(rules, 'relist');
  let ruleExists = false;
  source.client.listEach = async function (resource, ...rest) {
    if (resource.kind === 'ApisixGlobalRule') await eventually(() => ruleExists && relist.mock.calls.length > 0);
    return listEach.call(this, resource, ...rest);
  };
  const asked: string[] = [];
  operator.engine.desired.on('changed', (key) => {
    if (key.startsWith('routes/')) queueMicrotask(() => asked.push(...operator.engine.desired.keys()));
  });

  await install('ApisixGlobalRule', 'ApisixRoute');
  const spec = { plugins: [plugin('key-auth')] };
  await real.plane.api.create(manifest('ApisixGlobalRule', `${namespace}/auth`, { spec }));
  await real.plane.api.create(route(`${namespace}/shop`));
  ruleExists = true;
  void informerOf('ApisixRoute')?.relist();
  await poll(() => keysIn(gateway)).toContainEqual(expect.stringMatching(/^routes/));
  expect(asked).toContainEqual(expect.stringMatching(/^global_rules/));
});

test('a forbidden kind that is dispensable is off and loses nothing, and any other holds the start', async () => {
  await install('ApisixRoute', 'ApisixPluginConfig');
  const [namespace, gateway] = [await real.namespace(), await standIn()];
  const { api } = real.plane;
  const config = (name: string) =>
    manifest('ApisixPluginConfig', `${namespace}/${name}`, { spec: { plugins: [plugin('cors')] } });
  const configs = async () => (await keysIn(gateway)).flatMap((key) => /^plugin_configs.*_(\w+)$/.exec(key)?.[1] ?? []);
  for (const name of ['kept', 'gone']) await api.create(config(name));
  const first = start(namespace, gateway);
  await poll(configs).toHaveLength(2);
  await first.operator.stop();
  await api.delete('ApisixPluginConfig', `${namespace}/gone`);
  await api.create(route(`${namespace}/shop`));

  const token = await real.tokenAllowing(namespace, '*', 'events', ['*']);
  const allowAllBut = (...barred: string[]) => {
    const plurals = [...Object.values(KINDS).map(({ plural }) => plural), 'leases', 'events', '*/status'];
    const rules = [{ apiGroups: ['*'], resources: plurals.filter((one) => !barred.includes(one)), verbs: ['*'] }];
    return api.patch('Role', `${namespace}/limited`, { rules });
  };
  await allowAllBut('apisixpluginconfigs', 'services');
  const { watch } = KIND_TABLE.ApisixPluginConfig;
  watch.dispensable = true;
  onTestFinished(() => void delete watch.dispensable);
  const { operator, source, lines } = start(namespace, gateway, { token });
  await poll(() => operator.unreadiness()).toBe('still listing Service');
  expect(await keysIn(gateway)).toHaveLength(2);

  await allowAllBut('apisixpluginconfigs');
  await poll(async () => (await statusOf(`${namespace}/shop`))?.observedGeneration).toBe(1);
  expect(await configs()).toHaveLength(2);
  expect(lines.map(({ msg }) => msg)).toContainEqual(expect.stringMatching(/^ApisixPluginConfig is not served/));

  await allowAllBut();
  void source.watches?.relist();
  await poll(configs).toEqual(['kept']);
});

test('a status that meets a conflict keeps what another controller has just written', async () => {
  await install('ApisixRoute');
  const namespace = await real.namespace();
  const { source } = start(namespace, await standIn());
  const id = `${namespace}/shop`;
  const { writeStatus } = source;
  const writes = vi.spyOn(source, 'writeStatus').mockImplementationOnce(async (resource, ...rest) => {
    const stale = structuredClone(resource);
    await real.plane.api.patch(
      'ApisixRoute',
      id,
      { status: { conditions: [{ type: 'Theirs', status: 'True' }] } },
      'status',
    );
    return writeStatus(stale, ...rest);
  });
  await real.plane.api.create(service(`${namespace}/web`));
  await real.plane.api.create(route(id));
  await poll(() => typesOf(id)).toEqual(['Accepted True', 'Installation True', 'Ready True', 'Theirs True']);
  await poll(() => writes.mock.settledResults[0]?.value?.conditions.at(-1).type).toBe('Theirs');
});

test('two installations that disagree on a resource come to rest', async () => {
  await install('ApisixRoute');
  const namespace = await real.namespace();
  const id = `${namespace}/shop`;
  const defaultBackend = { service: { name: 'web', port: { number: 80 } } };
  await real.plane.api.create(service(`${namespace}/web`));
  await real.plane.api.create(
    route(id, { plugins: [plugin('serverless-pre-function', { functions: ['return function() end'] })] }),
  );
  await real.plane.api.create(manifest('Ingress', id, { spec: { ingressClassName: 'apisix', defaultBackend } }));
  const blue = start(namespace, await standIn(), { installation: 'blue', statusAddresses: ['192.0.2.1'] });
  await poll(() => typesOf(id)).toContain('Ready True');
  const green = start(namespace, await standIn(), {
    installation: 'green',
    statusAddresses: ['192.0.2.2'],
    restricted: true,
  });
  await poll(() => typesOf(id)).toContain('green.Ready False');
  const { resourceVersion } = (await real.plane.api.get('ApisixRoute', id)).metadata;

  // By the time that one gives way on the Ingress, each has had several turns at the route too.
  await poll(() => [...blue.lines, ...green.lines].some(({ msg }) => /keeps writing its status/.test(msg))).toBe(true);
  expect((await real.plane.api.get('ApisixRoute', id)).metadata.resourceVersion).toBe(resourceVersion);
  expect(await typesOf(id)).toEqual(['Accepted True', 'Installation True', 'Ready True', 'green.Ready False']);
});
