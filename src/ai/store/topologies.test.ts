import { expect, onTestFinished, test, vi } from 'vitest';
import { startGateway } from '../testing/gateway.ts';
import { consumer } from '../testing/manifests.ts';
import { startCluster, startSentinel } from '../testing/redis-groups.ts';
import { openStore } from './open.ts';
import { RedisUnavailableError } from './options.ts';
import { counterId, type Store } from './store.ts';

vi.setConfig({ testTimeout: 90_000 });
const patiently = { timeout: 40_000, interval: 50 };

function open(redis: string) {
  const store = openStore({ redis });
  onTestFinished(() => store.close());
  return store;
}

const counter = (name: string) => ({
  id: counterId('consumer', name),
  windows: [{ unit: 'requests' as const, ms: 3_600_000, limit: 20 }],
});
const used = async (store: Store, name: string) => (await store.read(counter(name))).readings[0].used;

/** How many of 50 requests at once, over two connections, are admitted. */
async function burst(stores: Store[], name: string) {
  const slot = (at: number) => ({ id: `${at}`, limit: 100, leaseMs: 1000 });
  const all = await Promise.all(Array.from({ length: 50 }, (_, at) => stores[at % 2].admit(counter(name), slot(at))));
  return all.filter(({ admitted }) => admitted).length;
}

test('a cluster holds limits exactly on every node, and keeps them when a primary dies', async () => {
  const { url, primaries } = await startCluster();
  const stores = [open(url), open(url)];
  // Their slots are 3300, 7365 and 15495.
  const names = ['b', 'c', 'a'];
  expect(await Promise.all(names.map((name) => burst(stores, name)))).toEqual([20, 20, 20]);
  for (const [at, { client }] of primaries.entries()) {
    expect(await client.exists(`apisix-ai:consumer:{${names[at]}}`)).toBe(1);
  }
  await stores[0].remember(['note:{all}:1', 'note:{all}:2'], 'text', 60_000);
  expect(await stores[1].recall(['note:{all}:2', 'note:{all}:3'])).toEqual(['text', undefined]);

  await primaries[0].client.config('SET', 'repl-ping-replica-period', '1');
  await expect.poll(() => primaries[0].client.wait(1, 100), patiently).toBe(1);
  await primaries[0].stop();
  await expect(used(stores[0], 'b')).rejects.toThrow(RedisUnavailableError);
  await expect.poll(() => used(stores[0], 'b'), patiently).toBe(20);
});

test("a request that is refused because its model's node hangs costs the consumer nothing", async () => {
  const { url, primaries } = await startCluster();
  const nodeOf = async (id: string) =>
    Math.floor((await primaries[0].client.cluster('KEYSLOT', counterId('any', id))) / 5462);
  const modelNode = primaries[await nodeOf('default/chat')];
  expect(await nodeOf('default/erin')).not.toBe(await nodeOf('default/chat'));
  // The cluster is not to notice, or it would refuse on every node.
  for (const { client } of primaries) await client.config('SET', 'cluster-node-timeout', '60000');
  const models = [{ name: 'small', limits: { day: 2 } }];
  const more = [consumer('erin', { ai: { allowedModels: ['chat'], rateLimit: { rpd: 2 } } })];
  const { statuses, pairs } = await startGateway({ more, model: { models } }, { redis: url });
  expect(await statuses(1, 'erin-key')).toEqual([200]);
  modelNode.signal('SIGSTOP');
  expect(await statuses(1, 'erin-key')).toEqual([503]);
  modelNode.signal('SIGCONT');
  expect(await statuses(2, 'erin-key')).toEqual([200, 429]);
  expect(pairs()).toEqual(['first/small', 'first/small']);
});

test('sentinels lead to the primary, and to the next when it hangs', async () => {
  const { url, primary, replica } = await startSentinel();
  const stores = [open(url), open(url)];
  expect(await burst(stores, 'a')).toBe(20);
  await replica.client.select(2);
  await expect.poll(() => replica.client.hget('apisix-ai:consumer:{a}', 'requests:3600000'), patiently).toBe('20');

  primary.signal('SIGSTOP');
  await expect(used(stores[0], 'a')).rejects.toThrow(RedisUnavailableError);
  for (const store of stores) await expect.poll(() => used(store, 'a'), patiently).toBe(20);
  expect([await burst(stores, 'a'), await burst(stores, 'b')]).toEqual([0, 20]);
});
