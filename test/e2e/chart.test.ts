import { afterEach, beforeEach, expect, test } from 'vitest';
import { consumer, model, PROVIDER_KEYS } from '../../src/ai/testing/manifests.ts';
import { startProvider } from '../../src/ai/testing/provider.ts';
import { succeeds } from '../cluster/kubelet/probes.ts';
import { NODE_ADDRESS } from '../cluster/network.ts';
import { RELEASE, useRelease } from './support/chart.ts';
import {
  makeCertificate,
  needsApisix,
  secret,
  send,
  tcpExchange,
  tlsSecret,
  udpExchange,
  useWorld,
} from './support/index.ts';

// One release with its own gateway, from install to uninstall. Each test goes on from the one before.

const world = useWorld({ gateway: false, operator: false, crds: false });
const release = useRelease(world);
const GATEWAY = `${RELEASE}/${RELEASE}-gateway`;
const gateway = { workers: 1, shutdown: { delaySeconds: 2, timeoutSeconds: 8 } };
const ai = { enabled: true, hosts: ['ai.test'], shutdown: { delaySeconds: 0 } };
let address: string;

beforeEach(needsApisix);
afterEach(() => expect(release.refusals()).toEqual([]));

const ask = (host: string, path = '/', headers = {}, body?: object) =>
  send(`http://${address}${path}`, { method: body ? 'POST' : 'GET', body, headers: { host, ...headers } });
const answers = (status: number, ...request: Parameters<typeof ask>) =>
  expect.poll(async () => (await ask(...request)).status).toBe(status);
const stored = async (name: string) => (await world.api.get('Secret', `${RELEASE}/${RELEASE}-${name}`)).data;

test('one install into an empty cluster serves the quickstart', async () => {
  const notes = await release.install({ gateway, ai });
  expect(notes).toContain('port-forward service/apisix-operator-gateway');
  expect(notes).toContain('Set gateway.service.externalTrafficPolicy=Local');
  address = (await world.api.get('Service', GATEWAY)).spec.clusterIP;
  await world.apply(tlsSecret('echo-tls', await makeCertificate(['echo.example.com'])));
  await world.kubectl('apply', '-f', 'examples/quickstart');
  await world.ready('ApisixRoute', 'echo');

  await answers(200, 'echo.example.com');
  await answers(401, 'echo.example.com', '/private');
  await answers(200, 'echo.example.com', '/private', { apikey: 'demo-key' });
  await answers(404, 'other.example.com');
  const containers = ['operator', 'gateway', 'ai'].map((component) => release.running(component));
  expect(containers.map(({ length }) => length)).toEqual([2, 2, 1]);
  for (const one of containers.flat()) expect(await succeeds(one, one.pod.spec.containers[0].livenessProbe)).toBe(true);
});

test('the Admin API wants the generated key, and the ports of metrics answer', async () => {
  const [{ address: pod }] = release.running('gateway');
  const admin = (key: string) => send(`http://${pod}:9180/apisix/admin/configs`, { headers: { 'x-api-key': key } });
  expect((await admin('wrong')).status).toBe(401);
  expect((await admin(atob((await stored('admin')).key))).status).toBe(200);
  await expect.poll(async () => (await send(`http://${pod}:9091/apisix/prometheus/metrics`)).status).toBe(200);
  expect(await release.metrics(release.running('ai')[0])).toContain('apisix_ai_');
});

test("an Ingress shows the address of the gateway's load balancer", async () => {
  await world.kubectl('create', 'ingress', 'hello', '--class', 'apisix', '--rule', 'hello.test/*=echo:80');
  await answers(200, 'hello.test');
  await world.api.patch(
    'Service',
    GATEWAY,
    { status: { loadBalancer: { ingress: [{ hostname: 'lb.test' }] } } },
    'status',
  );
  await expect
    .poll(async () => (await world.api.get('Ingress', 'hello')).status.loadBalancer.ingress)
    .toEqual([{ hostname: 'lb.test' }]);
});

test('the default certificate serves clients that send no server name', async () => {
  const shown = async (servername: string) =>
    (await send(`https://${address}/`, { servername, rejectUnauthorized: false })).certificate?.subject;
  await expect(shown('')).rejects.toThrow();
  await world.apply(
    tlsSecret('default-tls', await makeCertificate(['default.test'])),
    `{apiVersion: apisix.apache.org/v2, kind: ApisixTls, metadata: {name: default}, spec: {hosts: ['*'], secret: {name: default-tls}}}`,
  );
  await expect.poll(() => shown('')).toBe('CN=default.test');
  await expect.poll(() => shown('echo.example.com')).toBe('CN=echo.example.com');
});

test("the webhook asks the chart's gateway about plugins", async () => {
  const config = `{apiVersion: apisix.apache.org/v2, kind: ApisixPluginConfig, metadata: {name: bad}, spec: {plugins: [{name: limit-count, config: {count: -1, time_window: 1}}]}}`;
  await expect(world.apply(config)).rejects.toThrow(/denied the request: spec.*limit-count.*count/);
});

test('the AI gateway answers behind its route, under an account that can only read', async () => {
  const provider = world.own(await startProvider(NODE_ADDRESS));
  await world.apply(secret('provider', PROVIDER_KEYS), consumer('alice'), model(provider.baseURL));
  const chat = { model: 'chat', messages: [{ role: 'user', content: 'Hello' }] };
  await answers(200, 'ai.test', '/v1/chat/completions', { authorization: 'Bearer alice-key' }, chat);
  await answers(401, 'ai.test', '/v1/chat/completions', { authorization: 'Bearer wrong' }, chat);
  await answers(404, 'ai.test', '/metrics');
  for (const words of ['list pods', 'patch apisixmodels --subresource=status', 'create events'])
    expect(await release.may(`${RELEASE}-ai`, words), words).toBe(false);
});

test('an upgrade replaces every pod, keeps the keys and fails no request', async () => {
  const before = { admin: await stored('admin'), webhook: await stored('webhook') };
  const old = ['operator', 'gateway'].flatMap((component) => release.running(component));
  const failures: unknown[] = [];
  let upgrading = true;
  // The slow requests outlast a stopping pod's delay, so some are running when it gets its signal.
  const traffic = [20, 4000, 5000].map(async (delay) => {
    while (upgrading) {
      const answer = await ask('echo.example.com', '/', { 'x-echo-delay-ms': delay }).catch((error) => error);
      if (answer.status !== 200) failures.push(answer.status ?? answer.message);
    }
  });
  const streamPorts = [
    { port: 9100, servicePort: 5432 },
    { port: 53, protocol: 'UDP' },
  ];
  try {
    const config = { apisix: { enable_server_tokens: false } };
    await release.install({ gateway: { ...gateway, streamPorts, config, storeMebibytes: 2 }, ai });
    for (const { process } of old) expect(await process.exited).toEqual({ code: 0, signal: null });
  } finally {
    upgrading = false;
    await Promise.all(traffic);
  }
  expect(failures).toEqual([]);
  expect({ admin: await stored('admin'), webhook: await stored('webhook') }).toEqual(before);
  expect((await ask('echo.example.com')).headers.server).toBe('APISIX');
  await world.ready('ApisixRoute', `${RELEASE}/${RELEASE}-ai`);
});

test('stream ports carry TCP and UDP', async () => {
  const ports = [
    { name: 'tcp', port: 7000 },
    { name: 'udp', port: 7001, protocol: 'UDP' as const },
  ];
  const [pod] = await world.deploy('stream', { ports });
  await world.apply(`
    apiVersion: apisix.apache.org/v2
    kind: ApisixRoute
    metadata: {name: stream}
    spec:
      stream:
        - {name: tcp, protocol: TCP, match: {ingressPort: 9100}, backend: {serviceName: stream, servicePort: 7000}}
        - {name: udp, protocol: UDP, match: {ingressPort: 53}, backend: {serviceName: stream, servicePort: 7001}}`);
  await expect.poll(() => tcpExchange(address, 5432, 'hi')).toBe(`${pod.name}:hi`);
  await expect.poll(() => udpExchange(address, 53, 'hi')).toBe(`${pod.name}:hi`);
});

test("the operator fills the gateway's store nearly to its size, and refuses more", async () => {
  const add = (n: number, bytes = 97_000) => {
    const plugins = [{ name: 'echo', config: { body: 'x'.repeat(bytes) } }];
    return world.api.create({ kind: 'ApisixPluginConfig', metadata: { name: `big-${n}` }, spec: { plugins } });
  };
  for (let n = 0; n < 18; n++) await add(n);
  for (let n = 0; n < 18; n++) await world.ready('ApisixPluginConfig', `big-${n}`);
  await add(18, 400_000);
  expect((await world.notReady('ApisixPluginConfig', 'big-18', 'GatewayRejected')).message).toContain('store is full');
  await answers(200, 'echo.example.com');
});

test("uninstalling removes the release and leaves the CRDs with the user's resources", async () => {
  await release.uninstall();
  const kinds =
    'all,secrets,clusterroles,clusterrolebindings,ingressclasses,validatingwebhookconfigurations,apisixroutes';
  await expect
    .poll(() => world.kubectl('get', kinds, '-A', '-o', 'name', '-l', `app.kubernetes.io/instance=${RELEASE}`))
    .toBe('');
  expect((await world.api.get('ApisixRoute', 'echo')).spec.http).toHaveLength(2);
});
