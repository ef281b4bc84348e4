// Usage: npx tsx bench/ai/run.ts [latency] [load] [decisions]. Needs redis-server on PATH.
import { cpus, loadavg } from 'node:os';
import { startRedis } from '../../src/ai/testing/redis.ts';
import { measureDecisions } from './decisions.ts';
import { measureLatency } from './latency.ts';
import { measureLoad } from './load.ts';

const PARTS = {
  latency: { title: 'Latency in milliseconds', measure: measureLatency },
  load: { title: 'Memory and fairness under large requests', measure: measureLoad },
  decisions: { title: 'Decisions a second', measure: measureDecisions },
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (chosen.some((name) => !Object.hasOwn(PARTS, name)))
  throw new Error(`Choose from ${Object.keys(PARTS).join(', ')}.`);

console.log(`${cpus().length} × ${cpus()[0].model}, Node.js ${process.version}, load ${loadavg()[0]}`);
if (loadavg()[0] > cpus().length)
  console.log('The machine is busy, and rounds can then differ tenfold. Run it when idle.');
const redis = await startRedis();
try {
  for (const name of chosen) {
    console.log(PARTS[name].title);
    console.table(await PARTS[name].measure(redis));
  }
} finally {
  await redis.stop();
}
