import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, test } from 'vitest';
import { GATEWAY_MODES, type GatewayMode } from '../cluster/gateway.ts';
import { BREAK_KEPT, BYSTANDERS } from './bystanders.ts';
import { check } from './check.ts';
import { population } from './edits.ts';
import { tamper } from './gateway-state.ts';
import { Rig } from './rig.ts';
import { round, type Step } from './steps.ts';
import type { Witness } from './witness.ts';

// MODEL_SEED and MODEL_RUNS search further, and MODEL_SHRINK=1 takes the time to make a failure small.
const SEED = Number(process.env.MODEL_SEED ?? 1);
const RUNS = Number(process.env.MODEL_RUNS ?? 4);
// A run mostly waits for timers, so several go side by side.
const LANES = [0, 1, 2, 3, 4];
const RESYNC_SECONDS = 0.5;
// Longer than any wait of the operator between two writes that belong together.
const REST_MS = 400;

class Run {
  readonly rig: Rig;
  /** Without resyncs, none can make up for a change that was missed. */
  readonly #resyncs: boolean;
  #dead?: Promise<void>;
  #trapIsSet = false;

  constructor(resyncs: boolean) {
    this.#resyncs = resyncs;
    this.rig = new Rig(resyncs ? { resyncSeconds: RESYNC_SECONDS } : {});
  }

  readonly faults = {
    heal: () => this.heal(),
    killed: () => this.#kill(),
    killedAfterWrite: ({ proxy }: Witness, n: number) => {
      this.#trapIsSet = true;
      void proxy.afterWrite(1 + (n % 4), () => this.#trapIsSet && this.#kill());
    },
    reelected: async () => {
      if (this.#dead) return;
      this.#interrupt();
      await this.rig.operator.leadership.deposed();
      if (!this.#dead) this.rig.operator.leadership.elected();
    },
    watchesStalled: () => this.rig.stallWatches(),
    slow: ({ proxy }: Witness) => {
      proxy.delayMs = 20;
    },
    silent: ({ proxy }: Witness) => proxy.silence(),
    cut: (witness: Witness) => {
      witness.interrupted = true;
      witness.proxy.cut();
    },
    etcdDown: ({ gateway }: Witness) => gateway.etcd?.stop(),
    emptied: (witness: Witness) => witness.empty(),
    editedByHand: (witness: Witness, n: number) => this.#tamper(witness, n, 'edit'),
    deletedByHand: (witness: Witness, n: number) => this.#tamper(witness, n, 'delete'),
  };

  async take(step: Step<Fault>): Promise<void> {
    const { witnesses } = this.rig;
    if ('edit' in step) this.rig.edit(step.edit);
    else if ('pauseMs' in step) await sleep(step.pauseMs);
    else await this.faults[step.fault](witnesses[step.n % witnesses.length] as Witness, step.n >> 1);
  }

  async heal(): Promise<void> {
    this.#trapIsSet = false;
    this.rig.resumeWatches();
    await this.#dead;
    for (const { gateway, proxy } of this.rig.witnesses) {
      proxy.restore();
      await gateway.etcd?.start();
    }
    if (this.#dead) this.rig.start();
    this.#dead = undefined;
  }

  async check(): Promise<string[]> {
    const { rig } = this;
    await rig.idle();
    const restMs = REST_MS + (this.#resyncs ? RESYNC_SECONDS * 1000 : 0);
    return check({ witnesses: rig.witnesses, manifests: () => [...rig.manifests.values()], restMs, timeoutMs: 20_000 });
  }

  #interrupt(): void {
    for (const witness of this.rig.witnesses) witness.interrupted = true;
  }

  #kill(): Promise<void> {
    this.#interrupt();
    this.#dead ??= this.rig.kill();
    return this.#dead;
  }

  async #tamper(witness: Witness, n: number, how: 'edit' | 'delete'): Promise<void> {
    if (!this.#resyncs && witness.gateway.mode === 'etcd') return;
    witness.tampered = true;
    await witness.gateway.etcd?.start();
    await tamper(witness.gateway, n, how);
  }
}

type Fault = keyof Run['faults'];

const scenario = fc.record({
  gateways: fc.constantFrom(1, 2),
  resyncs: fc.boolean(),
  population,
  rounds: fc.array(round(Object.keys(new Run(false).faults) as Fault[]), { minLength: 1, maxLength: 4, size: 'max' }),
});

function property(mode: GatewayMode) {
  return fc.asyncProperty(scenario, async ({ gateways, resyncs, population, rounds }) => {
    const run = new Run(resyncs);
    const { rig } = run;
    try {
      for (let i = 0; i < gateways; i++) await (await rig.addGateway({ mode })).addObjectsByHand();
      rig.edit(...BYSTANDERS, ...population);
      rig.start();
      await run.check();
      rig.edit(...BREAK_KEPT);
      for (const steps of rounds) {
        for (const step of steps) await run.take(step);
        await run.heal();
        await run.check();
      }
      await rig.restart();
      const { statusWrites } = rig.counts;
      assert.deepEqual(await run.check(), [], 'a new leader rewrote what was right');
      if (gateways === 1) assert.equal(rig.counts.statusWrites, statusWrites, 'a new leader rewrote a status');
    } catch (error) {
      console.error(rig.log.slice(-30).join(''));
      throw error;
    } finally {
      await rig.close();
    }
  });
}

describe.each(GATEWAY_MODES)('in %s mode', (mode) => {
  test.concurrent.for(LANES.map((lane) => SEED * LANES.length + lane))(
    'after any edits and faults, each gateway holds what the docs say (seed %i)',
    { timeout: process.env.MODEL_SHRINK ? 0 : RUNS * 60_000 },
    (seed) =>
      fc.assert(property(mode), { seed, numRuns: RUNS, unbiased: true, endOnFailure: !process.env.MODEL_SHRINK }),
  );
});
