import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { MemoryClient } from '../apisix/memory-client.ts';
import { Desired } from './desired.ts';
import { Fleet } from './fleet.ts';

const PODS = ['a', 'b', 'c'];
const ignore = () => {};

/** Three pods in etcd mode. A pod that is `down` takes no connection, and one that is `cutOff` has no etcd. */
function podsOfOneStore() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  const store = new MemoryClient();
  const faults = new Map<string, 'down' | 'cutOff'>();
  const writers: string[] = [];
  const via = async <T>(pod: string, call: () => Promise<T>): Promise<T> => {
    await new Promise((resolve) => setTimeout(resolve, 300));
    if (faults.has(pod)) throw new Error(`${pod} is ${faults.get(pod)}`);
    return call();
  };
  const desired = new Desired('apisix');
  desired.markComplete();
  const fleet = new Fleet(
    {
      desired,
      resyncMs: 3_600_000,
      replicas: true,
      log: pino({ level: 'silent' }),
      linkTo: (url) => ({
        url,
        reset: ignore,
        close: ignore,
        async connect() {
          if (faults.get(url) === 'down') throw new Error(`${url} is down`);
          return Object.assign(new MemoryClient(), {
            read: () => via(url, () => store.read()),
            probe: () => via(url, () => store.probe()),
            write: (changes: []) => via(url, () => store.write(changes).finally(() => writers.push(url))),
          });
        },
      }),
    },
    {
      settled: ignore,
      availabilityChanged: ignore,
      wrote: ignore,
      failed: ignore,
      repaired: ignore,
      retain: ignore,
      release: ignore,
    },
  );
  onTestFinished(async () => {
    await Promise.all([fleet.stop(), vi.advanceTimersByTimeAsync(1000)]);
    vi.useRealTimers();
  });
  fleet.setUrls(PODS);
  let version = 0;
  return {
    fleet,
    faults,
    states: () => fleet.members.map(({ state }) => state).sort(),
    /** Makes a change once all has settled, and says which pods it was written through. */
    async writersOfAChange(): Promise<string[]> {
      await vi.advanceTimersByTimeAsync(15_000);
      writers.length = 0;
      desired.set('ApisixRoute/default/shop', [{ type: 'routes', id: 'shop', body: { uris: [`/${version++}`] } }]);
      await vi.advanceTimersByTimeAsync(2000);
      return writers;
    },
  };
}

test.for(['down', 'cutOff'] as const)('after all pods of one store were %s, only one writes', async (fault) => {
  const { faults, states, writersOfAChange } = podsOfOneStore();
  expect(await writersOfAChange()).toEqual(['a']);
  for (const pod of PODS) faults.set(pod, fault);
  expect(await writersOfAChange()).toEqual([]);
  expect(states()).toEqual(['unavailable', 'unavailable', 'unavailable']);
  faults.clear();
  expect(await writersOfAChange()).toHaveLength(1);
  expect(states()).toEqual(['redundant', 'redundant', 'serving']);
});

test('the turn passes over broken pods, stays when they mend, and moves on when its pod goes', async () => {
  const { fleet, faults, writersOfAChange } = podsOfOneStore();
  expect(await writersOfAChange()).toEqual(['a']);
  faults.set('a', 'cutOff').set('b', 'cutOff');
  expect(await writersOfAChange()).toEqual(['c']);
  faults.clear();
  expect(await writersOfAChange()).toEqual(['c']);
  fleet.setUrls(['b']);
  expect(await writersOfAChange()).toEqual(['b']);
});
