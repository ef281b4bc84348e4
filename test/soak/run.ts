import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import fc from 'fast-check';
import { GATEWAY_MODES, type GatewayMode, WHY_STAND_IN } from '../cluster/gateway.ts';
import { leaderFirst } from '../e2e/support/replicas.ts';
import { population } from '../model/edits.ts';
import { round, type Step } from '../model/steps.ts';
import { FAULTS, type Fault } from './faults.ts';
import { soakProtection } from './protection.ts';
import { LEASE_SECONDS, RESYNC_SECONDS, Stage } from './stage.ts';
import { Traffic } from './traffic.ts';

const USAGE = `Usage: make soak ARGS='[--only faults|protection] [--minutes N] [--seconds N] [--seed N] [--mode etcd|standalone|module|all]'
Two parts, against the real API server and APISIX:
  faults      Random edits and every fault. Each mode runs for --minutes (default 10), and at least until it has met
              every fault once. Fails if the gateway ends up wrong, a request fails or a bound is missed.
  protection  The scenarios of test/protection, begun for --seconds (default 300), or the one in $REPLAY. Fails if a
              protected request is open, or APISIX does not do as the oracle says.`;

function settings() {
  try {
    const text = { type: 'string' } as const;
    const { values } = parseArgs({ options: { only: text, minutes: text, seconds: text, seed: text, mode: text } });
    const { only, minutes = '10', seconds = '300', seed = String(Date.now() % 100_000), mode = 'all' } = values;
    assert([undefined, 'faults', 'protection'].includes(only), '--only: must be faults or protection');
    assert(/^\d+(\.\d+)?$/.test(minutes), '--minutes: must be a number');
    assert(/^\d+$/.test(seconds), '--seconds: must be a whole number');
    assert(/^\d{1,9}$/.test(seed), '--seed: must be a whole number');
    assert([...GATEWAY_MODES, 'all'].includes(mode), '--mode: must be etcd, standalone, module or all');
    assert(!WHY_STAND_IN, `The soak needs the real APISIX, and ${WHY_STAND_IN}.`);
    return {
      only,
      minutes: Number(minutes),
      seconds: Number(seconds),
      seed: Number(seed),
      modes: (mode === 'all' ? GATEWAY_MODES : [mode]) as GatewayMode[],
    };
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exit(2);
  }
}

const { only, minutes, seconds, seed, modes } = settings();
let draws = 0;
const draw = <T>(arbitrary: fc.Arbitrary<T>) =>
  fc.sample(arbitrary, { seed: seed * 1000 + draws++, numRuns: 1, unbiased: true })[0] as T;

async function play(stage: Stage, steps: Step<never>[]): Promise<void> {
  for (const step of steps) {
    if ('edit' in step) await stage.edit(step.edit);
    else if ('pauseMs' in step) await sleep(step.pauseMs);
  }
}

/** Edits, a fault with more edits, and the check. Gives the time that the fault noted. */
async function playRound(stage: Stage, traffic: Traffic, fault: Fault): Promise<number | undefined> {
  const [leader, standby] = await leaderFirst(stage.world, stage.replicas);
  const [before, during, n] = draw(fc.tuple(round<never>([]), round<never>([]), fc.nat(100)));
  let seconds: number | undefined;
  const timed = async (until: Promise<unknown>) => {
    const start = performance.now();
    await until;
    seconds = (performance.now() - start) / 1000;
  };
  await play(stage, before);
  traffic.excuse = fault.excuse;
  stage.witness.interrupted = true;
  await fault.run({ stage, leader, standby, n, timed, edits: () => play(stage, during) });
  await stage.check();
  traffic.excuse = undefined;
  for (const { admin } of stage.replicas) admin.forget();
  assert.deepEqual(traffic.failures, [], 'requests to unchanged routes failed');
  return seconds;
}

function report(times: Map<Fault, number[]>): boolean {
  const rows = [...times].map(([{ name, bound }, seconds]) => {
    const sorted = seconds.toSorted((a, b) => a - b).map((one) => Number(one.toFixed(2)));
    const longest = sorted.at(-1) ?? 0;
    const row = { runs: sorted.length, 'median s': sorted[sorted.length >> 1], 'longest s': longest, 'bound s': bound };
    return [name, { ...row, held: longest <= (bound ?? 0) }] as const;
  });
  console.table(Object.fromEntries(rows));
  return rows.every(([, { held }]) => held);
}

async function soak(mode: GatewayMode): Promise<boolean> {
  console.log(`${mode} mode, seed ${seed}, Lease ${LEASE_SECONDS} s, resync ${RESYNC_SECONDS} s`);
  draws = 0;
  const stage = new Stage(mode);
  const faults = FAULTS.filter(({ only = mode }) => only === mode);
  const times = new Map(faults.filter(({ bound }) => bound).map((fault) => [fault, [] as number[]]));
  let traffic: Traffic | undefined;
  try {
    await stage.start();
    for (const edit of draw(population)) await stage.edit(edit);
    await stage.check();
    traffic = new Traffic(stage.world);
    const until = performance.now() + minutes * 60_000;
    const due: Fault[] = [];
    for (let rounds = 0; rounds < faults.length || performance.now() < until; rounds++) {
      if (due.length === 0) due.push(...draw(fc.shuffledSubarray(faults, { minLength: faults.length })));
      const fault = due.shift() as Fault;
      process.stdout.write(`${rounds + 1}. ${fault.name}: `);
      const seconds = await playRound(stage, traffic, fault);
      if (seconds !== undefined) times.get(fault)?.push(seconds);
      console.log(seconds === undefined ? 'right' : `right, ${seconds.toFixed(2)} s`);
    }
    console.log(`${stage.edits.taken} edits. ${traffic.sent} requests to unchanged routes: none failed,`);
    console.log(`but for ${traffic.excused} while APISIX was restarted, emptied or edited by hand.`);
    return report(times);
  } catch (error) {
    for (const { name, process } of stage.replicas)
      console.error(`\n--- ${name}\n${process.log().split('\n').slice(-30).join('\n')}`);
    console.error(error, `\nTo repeat the edits and faults: --seed ${seed} --mode ${mode}`);
    return false;
  } finally {
    await traffic?.stop();
    await stage.world.close();
  }
}

let passed = true;
if (only !== 'protection') for (const mode of modes) passed = (await soak(mode)) && passed;
if (only !== 'faults') passed = (await soakProtection(seed, seconds, modes)) && passed;
process.exit(passed ? 0 : 1);
