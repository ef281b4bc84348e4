import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startRedis, type TestRedis } from '../testing/redis.ts';
import { openStore } from './open.ts';
import { type Counter, counterId, type Store, type Window } from './store.ts';

const MINUTE = 60_000;
const requests = (limit: number, ms = MINUTE): Window => ({ unit: 'requests', ms, limit });
const tokens = (limit: number, ms = MINUTE): Window => ({ unit: 'tokens', ms, limit });
const counter = (...windows: Window[]): Counter => ({ id: counterId('test', 'group', randomUUID()), windows });
const slot = (id: string, limit: number, leaseMs = MINUTE) => ({ id, limit, leaseMs });
const patiently = { timeout: 5000, interval: 20 };

let redis: TestRedis;
let stores: Record<string, Store>;
beforeAll(async () => {
  redis = await startRedis();
  stores = { memory: openStore({}), redis: openStore({ redis: redis.url }) };
});
afterAll(async () => {
  stores.redis.close();
  await redis.stop();
});

describe.each(['memory', 'redis'])('the %s store', (kind) => {
  const take = (one: Counter, borrow = false) => stores[kind].take([one], [[0]], borrow);
  const granted = async (one: Counter, borrow = false) => (await take(one, borrow)).taken.length === 1;
  const admitted = async (...args: Parameters<Store['admit']>) => (await stores[kind].admit(...args)).admitted;

  test('a peek counts nothing, and a refund gives back no more than was counted', async () => {
    const one = counter(requests(1));
    const peek = async () => (await stores[kind].peek(one, slot('peek', 1))).admitted;
    expect([await peek(), await peek(), await admitted(one), await peek()]).toEqual([true, true, true, false]);
    await stores[kind].refund(one);
    await stores[kind].refund(one);
    expect([await admitted(one), await admitted(one)]).toEqual([true, false]);
  });

  test('keeps the first note under an id, for its time', async () => {
    const [lasting, brief] = [counter().id, counter().id];
    await stores[kind].remember([lasting], 'first', MINUTE);
    await stores[kind].remember([lasting, brief], 'second', 1);
    await expect.poll(() => stores[kind].recall([lasting, brief]), patiently).toEqual(['first', undefined]);
  });

  test('reopens a short window while the long one keeps its count', async () => {
    const pair = counter(requests(1, 100), requests(2));
    expect((await stores[kind].take([pair], [[0], [0]], false)).taken).toHaveLength(1);
    await expect.poll(() => granted(pair), patiently).toBe(true);
    const { taken, waitMs } = await take(pair);
    expect(taken).toEqual([]);
    expect(waitMs).toBeGreaterThan(50_000);
  });

  test('counts a refused request against no window', async () => {
    const pair = counter(requests(5), requests(1, 60 * MINUTE));
    await take(pair);
    await take(pair);
    expect((await stores[kind].read(pair)).readings.map(({ used }) => used)).toEqual([1, 1]);
  });

  test('waits for the counter that frees first', async () => {
    const { waitMs } = await stores[kind].take(
      [counter(requests(0, 9000)), counter(requests(0, 7000))],
      [[0, 1]],
      false,
    );
    expect(waitMs).toBe(7000);
  });

  test('lends nothing to a limit of 0', async () => {
    expect(await granted(counter(requests(0), requests(9, 60 * MINUTE)), true)).toBe(false);
  });

  test('ends a freeze by itself', async () => {
    const pair = counter();
    await stores[kind].freeze(pair, 1000);
    expect(await granted(pair, true)).toBe(false);
    await expect.poll(() => granted(pair), patiently).toBe(true);
  });

  test('admits until the tokens are spent, and again in the next window', async () => {
    const quota = counter(requests(100), tokens(10, 1000));
    expect(await admitted(quota)).toBe(true);
    expect(await stores[kind].settle(quota, 25)).toMatchObject([{ used: 1 }, { used: 25 }]);
    expect(await stores[kind].admit(quota)).toMatchObject({ admitted: false, readings: [{ used: 1 }, { used: 25 }] });
    await expect.poll(() => admitted(quota), patiently).toBe(true);
  });

  test('holds a slot until it is settled, and counts no request that found none', async () => {
    const quota = counter(requests(100));
    expect(await stores[kind].admit(quota, slot('a', 1))).toMatchObject({ admitted: true, slotsInUse: 1 });
    expect(await stores[kind].admit(quota, slot('b', 1))).toMatchObject({ admitted: false, readings: [{ used: 1 }] });
    await stores[kind].settle(quota, 0, slot('a', 1));
    expect(await admitted(quota, slot('b', 1))).toBe(true);
  });

  test('lets a slot lapse unless it is renewed', async () => {
    const quota = counter();
    await stores[kind].admit(quota, slot('renewed', 2, 100));
    await stores[kind].renew(quota, slot('renewed', 2));
    await stores[kind].admit(quota, slot('forgotten', 2, 100));
    await expect.poll(() => admitted(quota, slot('next', 2)), patiently).toBe(true);
    expect(await admitted(quota, slot('last', 2))).toBe(false);
  });
});

test('both stores decide alike, and never pass the longest window', async () => {
  const limits = fc.array(fc.integer({ min: 0, max: 6 }), { minLength: 1, maxLength: 3 });
  const order = fc.shuffledSubarray([0, 1, 2]);
  const step = fc.record({ orders: fc.array(order, { maxLength: 4 }), borrow: fc.boolean(), freeze: fc.nat(20) });
  const property = fc.asyncProperty(fc.tuple(limits, limits, limits), fc.array(step), async (all, steps) => {
    const counters = all.map((each) => counter(...each.map((limit, at) => requests(limit, (at + 1) * MINUTE))));
    const run = async (store: Store) => {
      const taken = [];
      for (const { orders, borrow, freeze } of steps) {
        if (counters[freeze]) await store.freeze(counters[freeze], MINUTE);
        taken.push((await store.take(counters, orders, borrow)).taken);
      }
      const totals = [];
      for (const each of counters) {
        const { granted, borrowed, limitReached } = await store.read(each);
        expect(granted).toBeLessThanOrEqual(each.windows.at(-1).limit);
        totals.push({ granted, borrowed, limitReached });
      }
      return { taken, totals };
    };
    expect(await run(stores.redis)).toEqual(await run(stores.memory));
  });
  await fc.assert(property, { seed: 8, numRuns: 100 });
}, 30_000);

test('ids keep their format, and no name can pass for another', () => {
  expect(counterId('pair', 'team/chat', 'digest', 'gpt:4')).toBe('pair:{team%2Fchat}:digest:gpt%3A4');
  expect(counterId('pair', 'a}:b', '\ud800')).toBe('pair:{a%7D%3Ab}:%EF%BF%BD');
});
