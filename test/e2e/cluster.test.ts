// The local cluster and the test helpers themselves, with no operator: other tests prove nothing unless these hold.
import { once } from 'node:events';
import { createServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { beforeEach, describe, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { listen } from '../cluster/network.ts';
import {
  eventually,
  makeCa,
  makeCertificate,
  needsApisix,
  nextPodAddress,
  requestThrough,
  send,
  startEcho,
  tally,
  tcpExchange,
  udpExchange,
  useWorld,
  VACANT_LABEL,
} from './support/index.ts';

const world = useWorld({ crds: false, operator: false, gateway: { stream: true } });
const endpointsOf = async (service: string) =>
  (await world.api.list('EndpointSlice', { labelSelector: `kubernetes.io/service-name=${service}` })).flatMap(
    (slice) => slice.endpoints ?? [],
  );

describe('the pretend node', () => {
  test('runs a Deployment behind its Service, and follows a scale and a rollout', async () => {
    const [first] = await world.deploy('web', { labels: { version: 'v1' } });
    const { json } = await send('http://web.default.svc/a?b', { method: 'POST', body: 'c' });
    expect(json).toMatchObject({ pod: first.name, labels: { version: 'v1' }, method: 'POST', url: '/a?b', body: 'c' });
    await expect(send('http://absent.default.svc')).rejects.toThrow('ENOTFOUND');

    await world.kubectl('scale', 'deployment/web', '--replicas=3');
    await world.kubectl('rollout', 'restart', 'deployment/web');
    await world.kubectl('rollout', 'status', 'deployment/web');
    await expect.poll(() => endpointsOf('web')).toHaveLength(3);
    await expect(send(`http://${first.address}:8080`)).rejects.toThrow('ECONNREFUSED');
    await expect
      .poll(async () => Object.values(await tally(6, async () => (await send('http://web.default.svc')).json.pod)))
      .toEqual([2, 2, 2]);
  });

  test('keeps a deleted Pod serving through its preStop sleep', async () => {
    const [pod] = await world.deploy('slow', { preStopSeconds: 25 });
    await world.api.delete('Pod', pod.id);
    const conditions = async () =>
      (await endpointsOf('slow')).find((one) => one.addresses[0] === pod.address)?.conditions;
    await expect.poll(conditions).toEqual({ ready: false, serving: true, terminating: true });
    expect((await send(`http://${pod.address}:8080`)).status).toBe(200);
    await world.api.delete('Pod', pod.id, { gracePeriodSeconds: 0 });
    await expect.poll(conditions).toBeUndefined();
  });

  test('makes a Pod unhealthy or unready, and leaves a vacant one to the test', async () => {
    const [pod] = await world.deploy('sick');
    pod.healthy = false;
    expect((await send(`http://${pod.address}:8080`)).status).toBe(503);
    await pod.setReady(false);
    await expect.poll(() => endpointsOf('sick')).toMatchObject([{ conditions: { ready: false } }]);

    const labels = { [VACANT_LABEL]: 'true' };
    await world.api.create({
      kind: 'Pod',
      metadata: { name: 'vacant', labels },
      spec: { containers: [{ name: 'a', image: 'a' }] },
    });
    const vacant = await eventually(() => world.cluster.pods(labels)[0]);
    await expect.poll(async () => (await world.api.get('Pod', 'vacant')).status.podIP).toBe(vacant.address);
    await expect(send(`http://${vacant.address}`)).rejects.toThrow('ECONNREFUSED');
  });

  test('echoes WebSocket, HTTPS, TCP and UDP', async () => {
    const ports = [
      { name: 'http', port: 80 },
      { name: 'https', port: 443 },
      { name: 'tcp', port: 7 },
      { name: 'udp', port: 7, protocol: 'UDP' as const },
    ];
    const [{ name, address }] = await world.deploy('many', { ports });
    expect(await tcpExchange(address, 7, 'a')).toBe(`${name}:a`);
    expect(await udpExchange(address, 7, 'b')).toBe(`${name}:b`);
    const client = await makeCertificate(['me']);
    expect((await send(`https://${address}`, { ...client, rejectUnauthorized: false })).json.tls).toEqual({
      client: 'me',
    });
    const socket = new WebSocket(`ws://${address}`).on('open', () => socket.send('c'));
    expect(String(await once(socket, 'message'))).toBe('c,false');
    socket.close();
  });
});

describe('the control plane', () => {
  const namespacesAs = (token: string, server = world.cluster.url) =>
    send(`${server}/api/v1/namespaces`, {
      ca: world.cluster.ca,
      headers: { authorization: `Bearer ${token}` },
      timeout: 1000,
    });

  test('holds a ServiceAccount to its rights', async () => {
    await world.apply(`
      apiVersion: v1
      kind: ServiceAccount
      metadata: {name: reader}`);
    const kubeconfig = world.cluster.writeKubeconfig({ token: await world.cluster.tokenFor('reader') });
    await expect(world.kubectl('--kubeconfig', kubeconfig, 'get', 'pods')).rejects.toThrow('Forbidden');
    await world.kubectl('create', 'role', 'reader', '--verb=list', '--resource=pods');
    await world.kubectl('create', 'rolebinding', 'reader', '--role=reader', '--serviceaccount=default:reader');
    await eventually.succeeds(() => world.kubectl('--kubeconfig', kubeconfig, 'get', 'pods'));
    expect((await world.cluster.helm(['list', '--output=json'])).stdout.trim()).toBe('[]');
  });

  test('calls an admission webhook behind a Service with hand-written Endpoints', async () => {
    const ca = await makeCa();
    const server = createServer(
      await makeCertificate(['hook.default.svc'], { ca, keyType: 'rsa' }),
      async (request, response) => {
        const { apiVersion, kind, request: review } = JSON.parse(await text(request));
        response.end(
          JSON.stringify({
            apiVersion,
            kind,
            response: { uid: review.uid, allowed: false, status: { message: 'not today' } },
          }),
        );
      },
    );
    const ip = nextPodAddress();
    world.own(await listen(server, 8443, ip));
    const metadata = { name: 'hook' };
    await world.api.create({ kind: 'Service', metadata, spec: { ports: [{ port: 443 }] } });
    await world.api.create({
      kind: 'Endpoints',
      metadata,
      subsets: [{ addresses: [{ ip }], ports: [{ port: 8443 }] }],
    });
    await world.apply(`
      apiVersion: admissionregistration.k8s.io/v1
      kind: ValidatingWebhookConfiguration
      metadata: {name: hook}
      webhooks:
        - name: hook.example.com
          admissionReviewVersions: [v1]
          sideEffects: None
          clientConfig: {caBundle: ${btoa(ca.cert)}, service: {namespace: default, name: hook}}
          rules: [{apiGroups: [""], apiVersions: [v1], operations: [CREATE], resources: [configmaps]}]`);
    await eventually.succeeds(() =>
      expect(world.api.create({ kind: 'ConfigMap', metadata: { generateName: 'a' } })).rejects.toThrow('not today'),
    );
    await world.api.delete('ValidatingWebhookConfiguration', 'hook');
  });

  test('can be cut off or silenced by a proxy', async () => {
    const proxy = await world.startApiProxy();
    proxy.cut();
    await expect(namespacesAs('x', proxy.url)).rejects.toMatchObject({
      code: expect.stringMatching(/ECONNRESET|EPIPE/),
    });
    proxy.restore();
    proxy.silence();
    await expect(namespacesAs('x', proxy.url)).rejects.toThrow('No answer');
    proxy.restore();
    expect(await world.kubectl('--kubeconfig', proxy.kubeconfig, 'get', 'namespace/default', '-oname')).toBe(
      'namespace/default\n',
    );
  });

  test('expires old watches after a compaction and a restart, and goes on running Pods', async () => {
    const { resourceVersion } = (await world.api.get('Namespace', 'default')).metadata;
    await world.cluster.etcd.compact();
    await world.cluster.apiServer.restart();
    const watch = world.api.watch('Secret', resourceVersion, AbortSignal.timeout(30_000));
    expect((await watch.next()).value).toMatchObject({ type: 'ERROR', object: { code: 410 } });
    await watch.return(undefined);
    await world.cluster.controllerManager.restart();
    expect(await world.deploy('after', { replicas: 2 })).toHaveLength(2);
  });
});

test('the Admin API proxy counts writes, calls a hook after one, and fails on demand', async () => {
  const { adminProxy, gateway } = world;
  const write = (id: string, timeout = 30_000) =>
    send(`${adminProxy.url}/apisix/admin/upstreams/${id}`, {
      method: 'PUT',
      body: { nodes: [] },
      headers: { 'x-api-key': gateway.adminKey },
      timeout,
    });
  const sprung = adminProxy.afterWrite(2, () => adminProxy.cut());
  expect((await write('heard')).status).toBe(201);
  await expect(write('unheard')).rejects.toThrow();
  expect(await sprung).toMatchObject({ path: 'upstreams/unheard', status: 201 });
  await expect(write('cut')).rejects.toThrow();
  adminProxy.restore();
  adminProxy.silence();
  await expect(write('held', 200)).rejects.toThrow('No answer');
  expect(adminProxy.writeCounts()).toEqual({ upstreams: 2 });
  expect((await gateway.admin.list('upstreams')).map(({ id }) => id)).toEqual(['heard', 'unheard']);
  adminProxy.restore();
});

describe('the real gateway', () => {
  beforeEach(needsApisix);
  const to = (host: string, port: number) => ({ nodes: [{ host, port, weight: 1 }] });

  test('carries HTTP and HTTPS to a Service by name, and to an IPv6 address', async () => {
    const [pod] = await world.deploy('named');
    const { port } = world.own(await startEcho({ name: 'six' }, { address: 'fd00:10:244::6' }));
    const ca = await makeCa();
    const { cert, key } = await makeCertificate(['a.test'], { ca });
    await world.gateway.admin.call('PUT', 'ssls/a', { snis: ['a.test'], cert, key });
    await world.gateway.admin.call('PUT', 'routes/a', {
      host: 'a.test',
      uri: '/*',
      upstream: to('named.default.svc.cluster.local', 80),
    });
    await world.gateway.admin.call('PUT', 'routes/six', { uri: '/six', upstream: to('[fd00:10:244::6]', port) });
    expect((await world.answers(200, 'http://a.test/x')).json).toMatchObject({ pod: pod.name, url: '/x' });
    expect((await world.answers(200, 'https://a.test/', { ca: ca.cert })).certificate?.subject).toBe('CN=a.test');
    expect((await world.answers(200, '/six')).json.pod).toBe('six');
    expect((await world.request('http://b.test/x')).status).toBe(404);
  });

  test('carries TCP, TLS and UDP', async () => {
    const { address, ports, admin } = world.gateway;
    const { cert, key } = await makeCertificate(['stream.test']);
    await admin.call('PUT', 'ssls/stream', { snis: ['stream.test'], cert, key });
    for (const name of ['tcp', 'tls', 'udp'] as const) {
      const echo = world.own(await startEcho({ name }, { protocol: name === 'udp' ? 'udp' : 'tcp' }));
      await admin.call('PUT', `stream_routes/${name}`, {
        server_port: ports[name],
        upstream: to('127.0.0.1', echo.port),
      });
    }
    await expect.poll(() => tcpExchange(address, ports.tcp, 'a')).toBe('tcp:a');
    await expect.poll(() => tcpExchange(address, ports.tls, 'b', 'stream.test')).toBe('tls:b');
    await expect.poll(() => udpExchange(address, ports.udp, 'c')).toBe('udp:c');
  });

  test('runs as several pods with the same ports', async () => {
    const start = () => world.startGateway({ mode: 'standalone', address: nextPodAddress() });
    const [filled, empty] = [await start(), await start()];
    const routes = [{ id: 'a', uri: '/', plugins: { 'fault-injection': { abort: { http_status: 204 } } } }];
    await filled.admin.call('PUT', 'configs', { routes }, { 'x-digest': 'a' });
    await expect.poll(async () => (await requestThrough(filled, '/')).status).toBe(204);
    expect((await requestThrough(empty, '/')).status).toBe(404);
    expect([filled.ports.admin, empty.ports.admin]).toEqual([9180, 9180]);
  });
});
