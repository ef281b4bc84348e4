import { pause } from '../timing.ts';
import { type Figures, pool } from './figures.ts';
import type { Trial } from './trial.ts';

const SAMPLES = 100;
const RESTARTS = 5;

/**
 * Takes every figure of each trial, or with `footprint` only the cold start's, memory and CPU. They take turns sample by
 * sample: a shared machine's speed drifts by a fifth within minutes, which would pass for a difference between subjects
 * that are measured one after the other.
 */
export async function measure(trials: Trial[], { footprint = false, seconds = 20 }): Promise<Figures[]> {
  const taken = new Map(trials.map((trial) => [trial, [] as Partial<Figures>[]]));
  const inTurns = async (times: number, take: (trial: Trial) => Promise<Partial<Figures>>, most = Infinity) => {
    const until = performance.now() + most * 1000;
    for (let turn = 0; turn < times && performance.now() < until; turn++) {
      for (const [trial, parts] of taken) parts.push(await pause().then(() => take(trial)));
    }
  };
  await inTurns(1, (trial) => trial.coldStart());
  const timed = (times: number) => (footprint ? 0 : times);
  await inTurns(timed(SAMPLES), (trial) => trial.oneMoreRoute(), seconds);
  await inTurns(timed(SAMPLES), (trial) => trial.endpointChange(), seconds);
  await inTurns(1, (trial) => trial.churn());
  await inTurns(timed(RESTARTS), (trial) => trial.restart());
  await inTurns(timed(1), (trial) => trial.restartWrites());
  return [...taken.values()].map(pool);
}
