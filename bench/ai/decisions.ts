import OtherLimiter from 'api-model-limiter';
import { Limiter } from '../../src/ai/limiter/index.ts';
import type { TestRedis } from '../../src/ai/testing/redis.ts';
import { median } from '../statistics.ts';

const ROUNDS = 5;
const ROUND_MS = 1000;
const PLENTY = 1e9;
const SHAPES = [
  ['minute', 'day'],
  ['minute', 'hour', 'day', 'month'],
];

async function perSecond(callers: number, decide: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  let decisions = 0;
  const caller = async () => {
    for (; performance.now() - start < ROUND_MS; decisions++) {
      if (!(await decide())) throw new Error('A decision was a refusal, so the two are not comparable.');
    }
  };
  await Promise.all(Array.from({ length: callers }, caller));
  return decisions / ((performance.now() - start) / 1000);
}

/** Both limiters on one Redis, in alternating rounds. The first pair always has room: the other's cheapest case. */
export async function measureDecisions(redis: TestRedis) {
  const rows = [];
  for (const windows of SHAPES) {
    const limits = Object.fromEntries(windows.map((window) => [window, PLENTY]));
    const models = ['small', 'large'].map((name) => ({ name, limits }));
    const apis = [{ name: 'api', keys: ['first', 'second'], models }];
    const ours = new Limiter(apis, { redis: redis.url });
    const other = new OtherLimiter(apis, { redis: { host: '127.0.0.1', port: redis.port } });
    await other.redis.flushall();
    for (const callers of [1, 64]) {
      const rates = { ours: [], other: [] };
      for (let round = 0; round <= ROUNDS; round++) {
        rates.ours.push(await perSecond(callers, async () => (await ours.acquire('api')).granted));
        rates.other.push(await perSecond(callers, async () => (await other.getModel('api')).model));
      }
      // The first round warms up.
      const [mine, theirs] = [median(rates.ours.slice(1)), median(rates.other.slice(1))];
      rows.push({
        windows: windows.length,
        callers,
        'apisix-operator/limiter': Math.round(mine),
        'api-model-limiter': Math.round(theirs),
        ratio: Number((mine / theirs).toFixed(1)),
      });
    }
    ours.close();
    await other.redis.quit();
  }
  return rows;
}
