import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Election } from '../../src/kube/election.ts';
import { CONFIG_MAPS, useApiServer } from '../../src/kube/testing/real-api.ts';
import { inform, recordingLog } from '../../src/kube/testing/recorders.ts';
import { listen } from '../cluster/network.ts';

const real = useApiServer();
const SHORT = { leaseSeconds: 4, renewSeconds: 3, retrySeconds: 0.5 };
/** Nothing that waits for a poll or an expiry could finish within a test. */
const ENDLESS = { leaseSeconds: 3000, renewSeconds: 2000, retrySeconds: 1000 };

function replica(namespace: string, identity: string, timings: object, access = {}) {
  const client = real.client(access);
  const history: string[] = [];
  const { log, lines } = recordingLog();
  const election = new Election({
    client,
    log,
    namespace,
    name: 'leader',
    identity,
    ...timings,
    onElected: () => history.push('elected'),
    onDeposed: () => history.push('deposed'),
  });
  election.start();
  onTestFinished(() => election.release());
  return { client, election, history, lines, leads: () => election.isLeading() };
}
const leaseIn = async (namespace: string) => (await real.plane.api.get('Lease', `${namespace}/leader`)).spec;

test('of replicas that start together one leads, and each release hands over without a poll', async () => {
  const namespace = await real.namespace();
  const verbs = ['get', 'list', 'watch', 'create', 'update'];
  const token = await real.tokenAllowing(namespace, 'coordination.k8s.io', 'leases', verbs);
  const replicas = ['a', 'b', 'c'].map((identity) => replica(namespace, identity, ENDLESS, { token }));
  const leaders = () => replicas.filter(({ leads }) => leads());
  for (const leaseTransitions of [0, 1, 2]) {
    await expect.poll(() => leaders().length).toBe(1);
    const holderIdentity = 'abc'[replicas.indexOf(leaders()[0])];
    expect(await leaseIn(namespace)).toMatchObject({ holderIdentity, leaseTransitions });
    await leaders()[0].election.release();
  }
  expect(replicas.map(({ history }) => history)).toEqual(Array(3).fill(['elected', 'deposed']));
  expect(replicas.flatMap(({ lines }) => lines).filter(({ level }) => level !== 'info')).toEqual([]);
});

test('a restarted process takes its own Lease back without waiting', async () => {
  const namespace = await real.namespace();
  const killed = replica(namespace, 'a', ENDLESS);
  await expect.poll(killed.leads).toBe(true);
  await killed.client.close();
  await expect.poll(replica(namespace, 'a', ENDLESS).leads).toBe(true);
});

test('a leader that is cut off has stopped before the standby starts, and later leads again', async () => {
  const namespace = await real.namespace();
  const proxy = await real.proxy();
  const a = replica(namespace, 'a', SHORT, { server: proxy.url });
  await expect.poll(a.leads).toBe(true);
  const b = replica(namespace, 'b', SHORT);

  proxy.silence();
  await expect.poll(b.leads).toBe(true);
  expect(a.history).toEqual(['elected', 'deposed']);

  proxy.restore();
  await b.election.release();
  await expect.poll(() => a.history).toEqual(['elected', 'deposed', 'elected']);
});

test.each([
  ['refuses connections', (proxy) => proxy.cut(), (proxy) => proxy.restore()],
  [
    'goes silent, and no old connection ever speaks again',
    (proxy) => proxy.silence(),
    (proxy) => {
      proxy.strand();
      proxy.restore();
    },
  ],
  ['is frozen', () => real.plane.apiServer.freeze(), () => real.plane.apiServer.thaw()],
  ['is restarted', () => real.plane.apiServer.stop(), () => real.plane.apiServer.start()],
])('the only replica watches and leads again after the API server %s', async (_, fail, recover) => {
  const namespace = await real.namespace();
  const proxy = await real.proxy();
  const { client, history, leads } = replica(namespace, 'a', SHORT, { server: proxy.url });
  const { informer, calls } = inform({ client, resource: CONFIG_MAPS, namespace, watchSeconds: 3000 });
  await expect.poll(() => leads() && informer.synced).toBe(true);

  await fail(proxy);
  const failedAt = performance.now();
  await expect.poll(() => history).toEqual(['elected', 'deposed']);
  await expect.poll(() => informer.lastProgress).toBeGreaterThan(failedAt);

  await recover(proxy);
  await real.plane.api.create({ kind: 'ConfigMap', metadata: { namespace, name: 'after' } });
  await expect.poll(() => calls).toEqual(['synced', 'set after']);
  await expect.poll(() => history).toEqual(['elected', 'deposed', 'elected']);
});

test('a watch recovers when every connection dies unannounced, with no Lease traffic to give it away', async () => {
  const namespace = await real.namespace();
  const proxy = await real.proxy();
  const client = real.client({ server: proxy.url });
  const { calls } = inform({ client, resource: CONFIG_MAPS, namespace, watchSeconds: 3000 });
  const create = (name: string) => real.plane.api.create({ kind: 'ConfigMap', metadata: { namespace, name } });
  await expect.poll(() => calls).toEqual(['synced']);
  await create('before');
  await expect.poll(() => calls).toContain('set before');
  proxy.strand();
  await create('after');
  await expect.poll(() => calls).toEqual(['synced', 'set before', 'set after']);
});

test('with every byte from the API server 4.5 s late, the leader stays and no watch starts again', async () => {
  const namespace = await real.namespace();
  let delayMs = 0;
  const slow = await listen(
    createServer((socket) => {
      const onward = connect(Number(new URL(real.plane.url).port), '127.0.0.1').on('error', () => socket.destroy());
      socket.on('close', () => onward.destroy()).pipe(onward);
      onward.on('data', (data) => setTimeout(() => socket.write(data), delayMs));
    }),
  );
  onTestFinished(() => slow.close());
  const { client, history, leads } = replica(namespace, 'a', {}, { server: `https://127.0.0.1:${slow.port}` });
  const watch = vi.spyOn(client, 'watch');
  const { calls, lines } = inform({ client, resource: CONFIG_MAPS, namespace, watchSeconds: 3000 });
  await expect.poll(() => leads() && watch.mock.calls.length).toBe(2);

  delayMs = 4500;
  const renewals = vi.spyOn(client, 'replace');
  await expect.poll(() => renewals.mock.settledResults[2]?.type).toBe('fulfilled');
  await real.plane.api.create({ kind: 'ConfigMap', metadata: { namespace, name: 'late' } });
  await expect.poll(() => calls).toEqual(['synced', 'set late']);
  expect([history, lines, watch.mock.calls.length]).toEqual([['elected'], [], 2]);
  delayMs = 0;
});
