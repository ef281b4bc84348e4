import { setTimeout as sleep } from 'node:timers/promises';
import { startEcho } from '../../cluster/echo.ts';
import { eventually } from '../../cluster/eventually.ts';
import { WHY_STAND_IN } from '../../cluster/gateway.ts';
import { nextPodAddress } from '../../cluster/network.ts';
import type { World } from './world.ts';

const PATIENCE = { timeoutMs: 60_000, intervalMs: 25 };

/** The sum of a metric's series that have all of these labels, each given as `name="value"`. */
export function metricSum(text: string, name: string, ...labels: string[]): number {
  return text
    .split('\n')
    .filter((line) => /^[{ ]/.test(line.slice(name.length)) && line.startsWith(name))
    .filter((line) => labels.every((label) => line.includes(label)))
    .reduce((sum, line) => sum + Number(line.slice(line.lastIndexOf(' '))), 0);
}

/** An echo server that goes by its address, for a Service with no selector. */
export async function startBackend(world: World, address = nextPodAddress()): Promise<string> {
  world.own(await startEcho({ name: address }, { address, port: 8080 }));
  return address;
}

/** Waits until the gateway serves this version of a `versionedRoute`, or if it is the stand-in, holds it. */
export async function servesVersion(world: World, name: string, version: unknown): Promise<void> {
  await eventually.succeeds(async () => {
    const route = WHY_STAND_IN && (await world.gateway.admin.find('routes', `default_${name}_main`));
    const headers = WHY_STAND_IN
      ? route?.plugins['response-rewrite'].headers.set
      : (await world.request(`http://${name}.test/`)).headers;
    if (headers?.['x-version'] !== String(version))
      throw new Error(`${name} is at ${headers?.['x-version']}, not ${version}`);
  }, PATIENCE);
}

/** Asks for a URL again and again until stopped, and then gives the outcomes that were not 200. */
export function keepAsking(world: World, url: string): () => Promise<(number | string)[]> {
  const failures: (number | string)[] = [];
  let stopped = Boolean(WHY_STAND_IN);
  const done = (async () => {
    while (!stopped) {
      const outcome = await world.request(url).then(({ status }) => status, String);
      if (outcome !== 200) failures.push(outcome);
      await sleep(10);
    }
  })();
  const stop = async () => {
    stopped = true;
    await done;
    return failures;
  };
  world.own({ close: stop });
  return stop;
}

/** Waits until the operator has read the gateway this many more times, which shows that it had time to write. */
export async function resyncs(world: World, count: number, proxy = world.adminProxy): Promise<void> {
  const isRead = ({ method, path }: any) =>
    world.gateway.mode === 'etcd' ? method === 'GET' && path === 'routes' : method === 'HEAD';
  const before = proxy.calls.filter(isRead).length;
  await eventually(() => proxy.calls.filter(isRead).length >= before + count, PATIENCE);
}
