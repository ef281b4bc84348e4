import { inspect } from 'node:util';
import { Redis } from 'ioredis';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { startRedis, type TestRedis } from '../testing/redis.ts';
import { Limiter, type LimiterOptions, RedisUnavailableError } from './index.ts';

const KEY = 'sk-provider-secret';
const patiently = { timeout: 10_000, interval: 20 };
vi.setConfig({ testTimeout: 20_000 });

let redis: TestRedis;
beforeEach(async () => {
  redis = await startRedis();
});
afterEach(() => redis.stop());

function create(minute: number, options: LimiterOptions = {}) {
  const apis = [{ name: 'api', keys: [KEY], models: [{ name: 'x', limits: { minute } }] }];
  const limiter = new Limiter(apis, { redis: redis.url, ...options });
  onTestFinished(() => limiter.close());
  return limiter;
}

function connect() {
  const client = new Redis(redis.url).on('error', () => {});
  onTestFinished(() => client.disconnect());
  return client;
}

const granted = async (limiter: Limiter) => (await limiter.acquire('api')).granted;

test('limiters on one Redis share a limit exactly', async () => {
  const limiters = [create(100), create(100, { redis: connect() })];
  const results = await Promise.all(Array.from({ length: 1000 }, (_, at) => granted(limiters[at % 2])));
  expect(results.filter(Boolean)).toHaveLength(100);
});

test('stores a digest of the key, in a hash that expires', async () => {
  await granted(create(5));
  const client = connect();
  const name = 'apisix-ai:pair:{api}:5aee43ea47c03b00f1091d695d49446c:x';
  expect(await client.keys('*')).toEqual([name]);
  expect(await client.hgetall(name)).toEqual({
    'requests:60000': '1',
    'requests:60000:end': expect.stringMatching(/^\d{13}$/),
    granted: '1',
  });
  expect(await client.ttl(name)).toBeGreaterThan(86_400);
});

test('runs one script for a decision or a batch, and leaves a borrowed client open', async () => {
  const client = connect();
  const limiter = create(5, { redis: client });
  await granted(limiter);
  await client.config('RESETSTAT');
  await granted(limiter);
  await limiter.acquireBatch('api', 10);
  limiter.close();
  expect((await client.info('commandstats')).match(/cmdstat_eval\w*:calls=\d+/g)).toEqual(['cmdstat_evalsha:calls=2']);
});

test('refuses while Redis is down, and recovers by itself', async () => {
  const limiter = create(5);
  await granted(limiter);
  await redis.stop();
  await expect(granted(limiter)).rejects.toThrow(RedisUnavailableError);
  await redis.startAgain();
  await expect.poll(() => granted(limiter), patiently).toBe(true);
});

test('gives up on a Redis that hangs, which counts none of the refused calls when it wakes', async () => {
  const limiter = create(500);
  await granted(limiter);
  redis.signal('SIGSTOP');
  // Calls keep coming until the first is refused, so the last is sent just before that.
  const calls = [granted(limiter).catch((error) => error)];
  const more = setInterval(() => calls.push(granted(limiter).catch((error) => error)), 50);
  expect(await calls[0]).toBeInstanceOf(RedisUnavailableError);
  clearInterval(more);
  redis.signal('SIGCONT');
  const grants = (await Promise.all(calls)).filter((result) => result === true);
  const usage = () => limiter.usage({ api: 'api', key: KEY, model: 'x' });
  await expect.poll(usage, patiently).toBeDefined();
  expect((await usage()).windows.minute.used).toBe(1 + grants.length);
});

test.each([
  ['before a call is written', (stall: () => void) => stall()],
  ['before its answer is read', (stall: () => void) => setImmediate(stall)],
])('a stall of this process %s is no outage, and the call counts once', async (_, when) => {
  const limiter = create(5);
  await granted(limiter);
  const call = limiter.acquire('api');
  when(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2500));
  expect(await call).toMatchObject({ granted: true, remaining: { minute: 3 } });
});

test('with `local`, holds the limits in memory while Redis is down, and says so', async () => {
  await redis.stop();
  const onRedisError = vi.fn();
  const limiter = create(1, { onRedisDown: 'local', onRedisError });
  expect([await granted(limiter), await granted(limiter)]).toEqual([true, false]);
  expect(onRedisError.mock.calls[0][0].message).toContain('ECONNREFUSED');
  await redis.startAgain();
  await expect.poll(() => granted(limiter), patiently).toBe(true);
});

test('names a wrong password without quoting it', async () => {
  await connect().config('SET', 'requirepass', 'right');
  const error = await granted(create(1, { redis: redis.url.replace('//', '//:mistaken@') })).catch((thrown) => thrown);
  expect(error.message).toContain('WRONGPASS');
  expect(inspect(error)).not.toContain('mistaken');
  expect(await granted(create(1, { redis: redis.url.replace('//', '//:right@') }))).toBe(true);
});
