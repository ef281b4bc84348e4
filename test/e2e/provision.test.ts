import { expect, test } from 'vitest';
import { GATEWAY_API, gateway, gatewayClass, HTTP_LISTENER, useGatewayWorld } from './support/gateway-api.ts';
import { eventually, secret, send } from './support/index.ts';

// What is made for a Gateway, and kept so. Traffic through it is in chart-gateway-api.test.ts.

const world = useGatewayWorld({ channel: 'standard', cluster: { standInPods: true } });
const KINDS = ['ServiceAccount', 'Secret', 'ConfigMap', 'Service', 'Deployment', 'PodDisruptionBudget'];
const PARAMETERS = { group: 'apisix.apache.org', kind: 'ApisixGatewayParameters' };

const stored = (kind: string, name: string) => eventually(() => world.api.get(kind, `${name}-apisix`));
const holds = (kind: string, name: string, fields: object) =>
  eventually.succeeds(async () => expect(await world.api.get(kind, `${name}-apisix`)).toMatchObject(fields));
const madeFor = async (name: string) => {
  const labelSelector = `gateway.networking.k8s.io/gateway-name=${name}`;
  const lists = await Promise.all(KINDS.map((kind) => world.api.list(kind, { labelSelector })));
  return KINDS.filter((_, index) => lists[index].length > 0);
};
const applyParameters = (name: string, spec: object) =>
  world.api.apply({ apiVersion: 'apisix.apache.org/v1alpha1', kind: PARAMETERS.kind, metadata: { name }, spec });
const tunedBy = (name: string) => ({ infrastructure: { parametersRef: { ...PARAMETERS, name } } });
const refused = (name: string, type: string, reason: string) =>
  world.condition('Gateway', name, { type, status: 'False', reason });
const adminAnswer = async (address: string, key: string) =>
  (await send(`http://${address}:9180/apisix/admin/configs`, { headers: { 'x-api-key': key } })).status;
const keyOf = async (name: string) => atob((await stored('Secret', name)).data.key);

test('a bare Gateway gets objects of its own, with its labels and annotations, and an address', async () => {
  const infrastructure = { labels: { team: 'a', 'apisix.apache.org/controller': 'mine' }, annotations: { note: 'b' } };
  const { address } = await world.open(gateway('bare', undefined, { infrastructure }));
  const { uid } = (await world.api.get('Gateway', 'bare')).metadata;
  const marks = { labels: { team: 'a' }, annotations: { note: 'b' } };
  const ownerReferences = [{ apiVersion: GATEWAY_API, kind: 'Gateway', name: 'bare', uid, controller: true }];
  for (const kind of KINDS) expect((await stored(kind, 'bare')).metadata).toMatchObject({ ...marks, ownerReferences });
  expect(world.podsOf('bare').map(({ object }) => object.metadata)).toMatchObject([marks]);
  const { spec, status } = await stored('Service', 'bare');
  expect(spec.ports).toMatchObject([{ name: 'http-80', port: 80, targetPort: 20016 }]);
  expect(status.loadBalancer.ingress).toMatchObject([{ ip: address }]);
});

test('a listener changes the Service alone, and what is there keeps its inner port', async () => {
  const before = await stored('Deployment', 'bare');
  // 16 and 80 want the same inner port.
  const listeners = [
    { name: 'low', port: 16, protocol: 'HTTP' },
    { name: 'dns', port: 80, protocol: 'UDP' },
  ];
  await world.api.patch('Gateway', 'bare', { spec: { listeners: [...listeners, HTTP_LISTENER] } });
  await world.programmed('bare');
  const portsNow = async () =>
    (await stored('Service', 'bare')).spec.ports
      .map((one: any) => `${one.protocol} ${one.port} ${one.targetPort}`)
      .sort();
  expect(await portsNow()).toEqual(['TCP 16 20017', 'TCP 80 20016', 'UDP 80 20416']);
  await world.api.patch('Gateway', 'bare', { spec: { listeners: [HTTP_LISTENER] } });
  await world.programmed('bare');
  expect(await portsNow()).toEqual(['TCP 80 20016']);
  expect((await stored('Deployment', 'bare')).spec).toEqual(before.spec);
});

test('drift is repaired, and what others add is kept', async () => {
  const [{ spec }, key] = [await stored('Deployment', 'bare'), await keyOf('bare')];
  const ports = [
    { name: 'http-80', port: 81, targetPort: 20016 },
    { name: 'admin', port: 9180 },
  ];
  await world.api.patch('Service', 'bare-apisix', { metadata: { annotations: { theirs: 'yes' } }, spec: { ports } });
  await holds('Service', 'bare', { metadata: { annotations: { theirs: 'yes' } }, spec: { ports: [{ port: 80 }] } });
  await world.api.patch('Deployment', 'bare-apisix', { spec: { strategy: { rollingUpdate: { maxUnavailable: 1 } } } });
  await holds('Deployment', 'bare', { spec });
  const { data } = await world.api.get('ConfigMap', 'bare-apisix');
  await world.api.patch('ConfigMap', 'bare-apisix', { metadata: { labels: null }, data: { 'config.yaml': '' } });
  await holds('ConfigMap', 'bare', { metadata: { labels: { team: 'a' } }, data });
  for (const kind of ['Secret', 'ServiceAccount', 'PodDisruptionBudget']) await world.api.delete(kind, 'bare-apisix');
  await eventually(async () => (await madeFor('bare')).length === KINDS.length);
  expect(await keyOf('bare')).toBe(key);
  expect((await stored('Deployment', 'bare')).spec).toEqual(spec);
});

test('another key in the Secret replaces the pods, and a weak one is undone', async () => {
  const [old, key] = [await eventually(() => world.podsOf('bare')[0]), '7'.repeat(32)];
  await world.api.patch('Secret', 'bare-apisix', { stringData: { key } });
  await eventually(() => !world.podsOf('bare').includes(old));
  await holds('Deployment', 'bare', { status: { replicas: 1, updatedReplicas: 1, readyReplicas: 1 } });
  expect(await adminAnswer(world.podsOf('bare')[0].address, key)).toBe(200);
  await world.api.patch('Secret', 'bare-apisix', { stringData: { key: 'weak' } });
  await holds('Secret', 'bare', { data: { key: btoa(key) } });
});

test("an autoscaler's replicas stand, until the parameters ask for another number", async () => {
  await applyParameters('scaled', { replicas: 1 });
  await world.open(gateway('scaled', undefined, tunedBy('scaled')));
  await world.api.patch('Deployment', 'scaled-apisix', { spec: { replicas: 0 } });
  await holds('Deployment', 'scaled', { spec: { replicas: 1 } });
  const scale = '/apis/apps/v1/namespaces/default/deployments/scaled-apisix/scale';
  await world.api.call('PATCH', scale, { spec: { replicas: 3 } }, 'application/merge-patch+json');
  await applyParameters('scaled', { replicas: 1, podLabels: { edit: 'one' } });
  await holds('Deployment', 'scaled', { spec: { replicas: 3, template: { metadata: { labels: { edit: 'one' } } } } });
  await applyParameters('scaled', { replicas: 0 });
  await holds('Deployment', 'scaled', { spec: { replicas: 0 } });
  expect((await refused('scaled', 'Programmed', 'Pending')).message).toContain('has no ready pod');
});

test("an object that is not ours is left alone, and no pod starts with a stranger's Secret", async () => {
  const theirs = await world.api.create(secret('taken-apisix', { key: 'a'.repeat(40) }));
  await world.api.apply(gateway('taken'));
  const { message } = await eventually(async () => {
    const condition = await refused('taken', 'Programmed', 'Pending');
    return condition.message.includes('Secret') && condition;
  });
  expect(message).toContain("Secret default/taken-apisix is not this Gateway's");
  expect(await world.api.get('Secret', 'taken-apisix')).toEqual(theirs);
  expect(await madeFor('taken')).toEqual(['ServiceAccount']);
  await world.api.delete('Secret', 'taken-apisix');
  await world.programmed('taken');
  expect(await keyOf('taken')).not.toBe(await keyOf('bare'));
});

test('an apply that names the version 1 creates, and never overwrites', async () => {
  const object = { kind: 'ConfigMap', metadata: { name: 'once', resourceVersion: '1' } };
  await world.api.apply(object);
  await expect(world.api.apply(object)).rejects.toMatchObject({ status: 409 });
});

test("only a Gateway's own pods are written to, whatever labels and endpoints others have", async () => {
  const [own] = world.podsOf('bare');
  const { 'pod-template-hash': _, ...labels } = own.labels;
  await world.api.create({
    kind: 'Pod',
    metadata: { name: 'lookalike', labels },
    spec: { containers: [{ name: 'apisix', image: 'echo' }] },
  });
  const { podIP } = await eventually(async () => {
    const { status } = await world.api.get('Pod', 'lookalike');
    return status.podIP && status;
  });
  // A later pod's appearance shows that the watch has passed the lookalike.
  await world.api.delete('Pod', own.id);
  const next = await eventually(() => world.podsOf('bare').find(({ name }) => ![own.name, 'lookalike'].includes(name)));
  const metrics = await eventually(async () => {
    const { text } = await world.operator.get('/metrics');
    return text.includes(`gateway_up{gateway="http://${next.address}:9180"} 1`) && text;
  });
  expect(metrics).not.toContain(`//${podIP}:`);
  expect(metrics).toContain('apisix_operator_data_plane_gateways{plane="Gateway/default/bare",state="serving"}');
  const ask = async (name: string) => adminAnswer(next.address, await keyOf(name));
  expect([await ask('bare'), await ask('taken')]).toEqual([200, 401]);
  await world.api.delete('Pod', 'lookalike');
});

test("a Gateway's parameters lie over its class's, and may not choose what runs", async () => {
  const image = 'registry.test/apisix:custom';
  await applyParameters('wide', { image, workers: 3, service: { type: 'NodePort', externalTrafficPolicy: 'Local' } });
  await world.api.apply(gatewayClass('wide', { parametersRef: { ...PARAMETERS, namespace: 'default', name: 'wide' } }));
  await applyParameters('own', { image: 'other', env: [] });
  await world.api.apply(gateway('tuned', undefined, { gatewayClassName: 'wide', ...tunedBy('own') }));
  expect((await refused('tuned', 'Accepted', 'InvalidParameters')).message).toContain('sets image, env, which only');
  expect(await madeFor('tuned')).toEqual([]);

  const resources = { limits: { memory: '1Gi' } };
  await applyParameters('own', { resources, service: { type: 'ClusterIP' } });
  const { address } = await world.programmed('tuned');
  await holds('Service', 'tuned', { spec: { type: 'ClusterIP', clusterIP: address } });
  await holds('Deployment', 'tuned', { spec: { template: { spec: { containers: [{ image, resources }] } } } });
  expect((await stored('ConfigMap', 'tuned')).data['config.yaml']).toContain('worker_processes: 3');

  // What only the API server can tell, and then a lost reference: neither stops a pod.
  const pods = world.podsOf('tuned');
  await applyParameters('own', { nodeSelector: { 'no good': 'x' }, service: { type: 'ClusterIP' } });
  expect((await refused('tuned', 'Accepted', 'InvalidParameters')).message).toContain('nodeSelector');
  await world.api.delete(PARAMETERS.kind, 'own');
  await eventually(async () => (await refused('tuned', 'Accepted', 'InvalidParameters')).message.includes('not exist'));
  expect(world.podsOf('tuned')).toEqual(pods);
});

test('a static address is asked of the balancer, and compared with what it gives', async () => {
  const ask = (...addresses: object[]) => world.api.apply(gateway('static', undefined, { addresses }));
  await ask({ type: 'Hostname', value: 'edge.test' });
  await refused('static', 'Accepted', 'UnsupportedAddress');
  const usable = (await world.programmed('bare')).address.replace(/\d+\.\d+$/, '200.7');
  await ask({ value: '192.0.2.1' }, { value: usable });
  await refused('static', 'Programmed', 'AddressNotUsable');
  await ask({ value: '192.0.2.1' });
  await refused('static', 'Programmed', 'AddressNotAssigned');
  await ask({ value: usable });
  expect((await world.programmed('static')).address).toBe(usable);
  expect((await stored('Service', 'static')).spec).not.toHaveProperty('externalIPs');
});

test('the longest names make valid objects, each its own', async () => {
  const names = ['a', 'b'].map((last) => `9.${'x'.repeat(250)}${last}`);
  const [first, second] = await Promise.all(names.map((name) => world.open(gateway(name))));
  expect(first.address).not.toBe(second.address);
});

test('a new leader changes nothing, and a lost class stops nothing', async () => {
  const versions = async () =>
    Promise.all([world.api.get('Gateway', 'static'), ...KINDS.map((kind) => stored(kind, 'static'))]).then((objects) =>
      objects.map(({ metadata }) => metadata.resourceVersion),
    );
  await holds('Deployment', 'static', { status: { availableReplicas: 1 } });
  const before = await versions();
  await world.operator.stop('SIGTERM');
  await world.api.delete('GatewayClass', 'wide');
  await world.startOperator();
  await world.open(gateway('later'));
  expect(await versions()).toEqual(before);
  expect(await madeFor('tuned')).toEqual(KINDS);
});

test('its objects go when a Gateway is handed to another controller, or deleted', async () => {
  await world.api.apply(gatewayClass('other', { controllerName: 'example.com/other' }));
  await world.api.patch('Gateway', 'later', { spec: { gatewayClassName: 'other' } });
  await eventually(async () => (await madeFor('later')).length === 0);
  // The garbage collector looks for new kinds only twice a minute.
  await world.cluster.controllerManager.restart();
  await world.api.delete('Gateway', 'static', { propagationPolicy: 'Foreground' });
  await eventually(async () => !(await world.api.list('Gateway')).some(({ metadata }) => metadata.name === 'static'));
  await eventually(async () => (await madeFor('static')).length === 0);
  expect((await world.operator.get('/metrics')).text).not.toMatch(/Gateway\/default\/(static|later)/);
});
