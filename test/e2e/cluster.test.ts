// The local cluster and the test helpers themselves, with no operator: other tests prove nothing unless these hold.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { beforeEach, describe, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { objectPath } from '../cluster/kube-paths.ts';
import { listen } from '../cluster/network.ts';
import {
  eventually,
  makeCa,
  makeCertificate,
  needsApisix,
  nextPodAddress,
  requestThrough,
  secret,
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

describe('a Pod that really runs', () => {
  const create = (name: string, script: string, container: object = {}, spec: object = {}) =>
    world.api.create({
      kind: 'Pod',
      metadata: { name, labels: { app: name } },
      spec: { containers: [{ name, image: 'busybox', args: ['-ec', script], ...container }], ...spec },
    });
  const statusOf = async (name: string) => (await world.api.get('Pod', name)).status;
  const logOf = (name: string, query = '') => world.api.call('GET', `${objectPath('Pod', name)}/log?${query}`);
  const serve = `exec node -e "http.createServer((q, a) => a.end(process.env.NAME)).listen(3000)"`;

  test('waits for its Secret, and gets its variables and files', async () => {
    await world.api.create({ kind: 'ConfigMap', metadata: { name: 'texts' }, data: { a: 'A\n', b: 'B\n' } });
    const env = [
      { name: 'POD', valueFrom: { fieldRef: { fieldPath: 'metadata.name' } } },
      { name: 'KEY', valueFrom: { secretKeyRef: { name: 'late', key: 'key' } } },
      { name: 'BOTH', value: '$(POD) $(KEY) $$(KEY)' },
    ];
    const volumes = [
      { name: 'texts', configMap: { name: 'texts', items: [{ key: 'a', path: 'deep/a' }] } },
      { name: 'late', secret: { secretName: 'late' } },
      { name: 'tmp', emptyDir: {} },
    ];
    const volumeMounts = [
      { name: 'texts', mountPath: '/etc/texts' },
      { name: 'late', mountPath: '/run/late' },
      { name: 'tmp', mountPath: '/tmp' },
    ];
    const script = `echo "$BOTH"; find /etc/texts /tmp -type f; cat /etc/texts/deep/a /run/late/key
      touch /tmp/new; touch /run/late/new 2>/dev/null || exit 3`;
    await create('reader', script, { env, volumeMounts }, { volumes, restartPolicy: 'Never' });
    await expect
      .poll(async () => (await statusOf('reader')).containerStatuses[0].state.waiting.message)
      .toContain('"late" not found');
    await world.api.create(secret('late', { key: 'K' }));
    await expect
      .poll(() => statusOf('reader'))
      .toMatchObject({ phase: 'Failed', containerStatuses: [{ state: { terminated: { exitCode: 3 } } }] });
    expect(await logOf('reader')).toBe('reader K $(KEY)\n/etc/texts/deep/a\nA\nK');
    expect(await logOf('reader', 'sinceTime=2999-01-01T00:00:00Z')).toBe('');
    expect(existsSync('/etc/texts')).toBe(false);
  });

  test('has ports of its own, and reaches Pods, Services and their names', async () => {
    const ports = [{ name: 'web', containerPort: 3000 }];
    const readinessProbe = { httpGet: { port: 'web' } };
    for (const name of ['one', 'two']) {
      await create(name, serve, { ports, readinessProbe, env: [{ name: 'NAME', value: name }] });
    }
    const spec = { selector: { app: 'two' }, ports: [{ port: 80, targetPort: 'web' }] };
    await world.api.create({ kind: 'Service', metadata: { name: 'two' }, spec });
    await expect.poll(async () => (await send('http://two.default.svc')).text).toBe('two');
    await expect.poll(() => statusOf('one')).toMatchObject({ conditions: [{ status: 'True' }] });
    await create('client', `curl -sS ${(await statusOf('one')).podIP}:3000 two`, {}, { restartPolicy: 'Never' });
    await expect.poll(async () => (await statusOf('client')).phase).toMatch(/Succeeded|Failed/);
    expect(await logOf('client')).toBe('onetwo');
  });

  test('is started again when its liveness probe fails, and stopped by its hook and then a signal', async () => {
    const script = `trap 'echo signal; exit' TERM; [ ! -e /run/stopped ] || touch /run/alive
      while :; do sleep 0.1; done`;
    await create('fragile', script, {
      livenessProbe: { exec: { command: ['test', '-e', '/run/alive'] }, periodSeconds: 1, failureThreshold: 2 },
      readinessProbe: { exec: { command: ['test', '-e', '/run/alive'] } },
      lifecycle: { preStop: { exec: { command: ['sh', '-c', 'echo hook >/run/stopped'] } } },
    });
    await expect.poll(async () => (await statusOf('fragile')).containerStatuses[0].ready).toBe(true);
    expect((await statusOf('fragile')).containerStatuses[0].restartCount).toBeGreaterThan(0);
    const { process } = world.cluster.containers.findLast(({ pod }) => pod.metadata.name === 'fragile');
    await world.kubectl('delete', 'pod', 'fragile');
    expect([process.log(), await process.exited]).toEqual(['signal\n', { code: 0, signal: null }]);
  });
});

test('the load balancer carries TCP and UDP, and gives a requested address only if it is usable', async () => {
  const ports = [
    { name: 'tcp', port: 7, targetPort: 7007 },
    { name: 'udp', port: 7, targetPort: 7007, protocol: 'UDP' as const },
  ];
  const [{ name }] = await world.deploy('outer', { ports });
  const ask = (loadBalancerIP?: string) =>
    world.api.patch('Service', 'outer', { spec: { type: 'LoadBalancer', loadBalancerIP } });
  const given = async () => (await world.api.get('Service', 'outer')).status.loadBalancer.ingress?.[0].ip;
  await ask();
  const first = await eventually(given);
  await expect.poll(() => tcpExchange(first, 7, 'a')).toBe(`${name}:a`);
  await expect.poll(() => udpExchange(first, 7, 'b')).toBe(`${name}:b`);

  await ask('198.18.200.1');
  await expect.poll(() => tcpExchange('198.18.200.1', 7, 'c')).toBe(`${name}:c`);
  await expect(tcpExchange(first, 7, 'd')).rejects.toThrow('ECONNREFUSED');
  await ask('192.0.2.1');
  await expect.poll(given).toBeUndefined();
  expect(await world.events('Service', 'outer')).toMatchObject([{ type: 'Warning', reason: 'AllocationFailed' }]);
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
