import type { GatewayMode } from '../cluster/gateway.ts';
import { startGateway } from '../cluster/gateway.ts';
import { startBackend } from '../e2e/support/observe.ts';
import { World } from '../e2e/support/world.ts';
import { generate } from '../protection/generate.ts';
import { BACKENDS } from '../protection/manifests.ts';
import { gatewayOptions, Run } from '../protection/play.ts';
import type { Scenario } from '../protection/scenario.ts';
import { Prober } from './prober.ts';
import { InCluster } from './protection-stage.ts';

async function play(stage: InCluster, prober: Prober, scenario: Scenario): Promise<boolean> {
  const gateway = await startGateway(gatewayOptions(scenario));
  const run = new Run(stage, gateway, prober);
  try {
    await run.play(scenario);
    console.log(`right, ${run.counts.writes} writes and ${run.counts.rests} rests`);
    return true;
  } catch (error) {
    console.log(`${(error as Error).message}\nREPLAY='${JSON.stringify(scenario)}'`);
    return false;
  } finally {
    await gateway.close();
    await stage.clear();
  }
}

/** Plays the scenarios of test/protection from a seed on, and begins none but the first once the time is up. */
export async function soakProtection(firstSeed: number, seconds: number, modes: GatewayMode[]): Promise<boolean> {
  const world = new World({ gateway: false, operator: false, cluster: { serviceProxy: false } });
  try {
    const [stage, prober] = [new InCluster(await world.start()), new Prober()];
    await stage.prepare();
    for (const address of BACKENDS) await startBackend(world, address);
    const { REPLAY } = process.env;
    const until = performance.now() + (REPLAY ? 0 : seconds * 1000);
    const results: boolean[] = [];
    for (let seed = firstSeed; results.length === 0 || performance.now() < until; seed++) {
      const scenario: Scenario = REPLAY ? JSON.parse(REPLAY) : generate(seed);
      if (!REPLAY && !modes.includes(scenario.mode)) continue;
      process.stdout.write(`Protection, ${REPLAY ? 'replayed' : `seed ${seed}`}, ${scenario.mode} mode: `);
      results.push(await play(stage, prober, scenario));
    }
    const { atRest, served, duringWrites } = prober.counts;
    console.log(`${atRest} requests went as the oracle said, ${served} of them to a backend.`);
    console.log(`${duringWrites} more tried to get past a protection while the gateway changed.`);
    return results.every(Boolean);
  } finally {
    await world.close();
  }
}
