import { setTimeout as sleep } from 'node:timers/promises';

let pauses = 0;
/** Of uneven length, which keeps the samples out of step with APISIX's own timers. */
export const pause = () => sleep(150 + ((pauses++ * 61.8) % 100));

export async function timed(run: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await run();
  return performance.now() - start;
}
