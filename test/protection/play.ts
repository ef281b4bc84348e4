import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../cluster/eventually.ts';
import type { Gateway, GatewayOptions } from '../cluster/gateway.ts';
import { HTTP_PLUGINS } from '../cluster/stand-in/plugins.ts';
import { readState } from '../model/gateway-state.ts';
import { GatewayWorld } from './gateway-api/world.ts';
import { APISIX_ORACLE, Judge, type Oracle } from './judge.ts';
import { FURNITURE, manifestOf } from './manifests.ts';
import type { Edit, Scenario, SecretAccess, Step } from './scenario.ts';
import { Tap } from './tap.ts';

/** The kinds that a scenario is written in. */
export interface World {
  furniture: any[];
  oracle: Oracle;
  manifestOf(id: string, sketch: any): any;
  /** Tells the oracle of a Gateway's Service. */
  expose?(service: any): void;
}

const APISIX_WORLD: World = { furniture: FURNITURE, oracle: APISIX_ORACLE, manifestOf };

/** Kubernetes and an operator. */
export interface Stage {
  /** Whether the operator sees all changes of an edit at once. */
  readonly atomic: boolean;
  /** Ticks without a write that make a rest, and that the operator gets to come to one. */
  readonly ticks: { calm: number; patience: number };
  /** Gives all manifests, as stored. */
  change(applied: any[], deleted: any[]): Promise<any[]>;
  start(tap: Tap, capacity: number | undefined): Promise<void>;
  /** The Service that the operator wants for its Gateway, if it has just been written. */
  provision?(): any;
  stop(): Promise<void>;
  setSecrets(access: SecretAccess): Promise<void>;
  /** By the operator's own account. */
  activity(): Promise<'idle' | 'busy' | 'gatewayUnavailable'>;
}

/** Looks on at a run, and may throw. */
export interface Onlooker {
  /** Called again and again while writes may pass. */
  tick(run: Run): Promise<void>;
  atRest(run: Run): Promise<void>;
}

// Waits are counted in ticks, which a busy machine stretches.
const TICK_MS = 10;
// How long a request may stay open while its rule's Secret is on its way.
const SECRET_TICKS = 300;

export function gatewayOptions({ mode, plane, noFaultInjection }: Scenario<unknown>): GatewayOptions {
  const plugins = HTTP_PLUGINS.filter((name) => name !== 'fault-injection');
  const ports = plane === 'provisioned' && { plugin_attr: { 'apisix-operator': { listener_ports: true } } };
  return { mode, stream: true, config: { ...(noFaultInjection && { plugins }), ...ports } };
}

/** One scenario, played against an empty gateway. */
export class Run {
  judge!: Judge;
  /** What was judged. */
  readonly counts = { writes: 0, rests: 0, goodRests: 0 };
  tap!: Tap;
  /** Only a `busy` operator can have a write on its way that stems from earlier manifests. */
  #operator: 'stopped' | 'busy' | 'atRest' = 'stopped';
  #world = APISIX_WORLD;
  #secrets: SecretAccess = 'normal';
  #capacity = { now: 0, next: 0 };
  #failure?: unknown;

  constructor(
    readonly stage: Stage,
    readonly gateway: Gateway,
    readonly onlooker?: Onlooker,
  ) {}

  async play({ mode, plane, steps, reversed = false }: Scenario<any>): Promise<void> {
    if (plane) this.#world = new GatewayWorld(plane, mode === 'module');
    this.judge = new Judge(this.#world.oracle);
    this.tap = await Tap.start(this.gateway);
    this.tap.reversed = reversed;
    this.tap.onWrite = (before, after, what) => {
      this.counts.writes++;
      try {
        this.#failure ??= this.judge.write(before, after, what);
      } catch (error) {
        this.#failure = error;
      }
    };
    try {
      this.judge.see(await this.stage.change(this.#world.furniture, []), true);
      const ending: Step[] = ['startOperator', { secrets: 'normal' }, 'rest'];
      for (const step of ['startOperator', 'rest', ...steps, ...ending] as Step[]) await this.#take(step);
      const stored = await readState(this.gateway);
      assert.deepEqual([...this.tap.state.keys()].sort(), [...stored.keys()].sort(), 'the tap has missed a write');
    } finally {
      await this.tap.hold();
      await this.#stop();
      await this.tap.close();
    }
  }

  async #take(step: Step): Promise<void> {
    if (step === 'rest') await this.#rest();
    else if (step === 'provision') this.#provision();
    else if (step === 'stopOperator') await this.#stop();
    else if (step === 'startOperator') await this.#start();
    else if (step === 'emptyGateway') await this.#empty();
    else if ('edit' in step) await this.#edit(step.edit);
    else if ('writes' in step) await this.#letPass(step.writes);
    else if ('capacity' in step) this.#capacity.next = step.capacity;
    else if (step.secrets !== this.#secrets) {
      this.#secrets = step.secrets;
      this.#stir();
      await this.stage.setSecrets(step.secrets);
    }
    await this.tap.hold();
    if (this.#failure) throw this.#failure;
  }

  #stir(): void {
    if (this.#operator === 'atRest') this.#operator = 'busy';
  }

  async #edit(edit: Edit): Promise<void> {
    const all = Object.entries(edit);
    for (const part of this.stage.atomic ? [all] : all.map((one) => [one])) {
      const applied = part.flatMap(([id, sketch]) => (sketch ? this.#world.manifestOf(id, sketch) : []));
      const deleted = part.flatMap(([id, sketch]) => (sketch ? [] : this.#world.manifestOf(id, {})));
      this.judge.see(await this.stage.change(applied, deleted), this.#operator !== 'busy');
      this.#stir();
    }
  }

  /** Says whether the Service was written. */
  #provision(): boolean {
    const service = this.#operator !== 'stopped' && this.stage.provision?.();
    if (!service) return false;
    this.#stir();
    const violation = this.judge.provision(this.tap.state, () => this.#world.expose?.(service));
    this.#failure ??= violation;
    return true;
  }

  async #start(): Promise<void> {
    if (this.#operator !== 'stopped') return;
    this.#operator = 'busy';
    this.#capacity.now = this.#capacity.next;
    this.gateway.resizeStore?.(this.#capacity.now || undefined);
    await this.stage.start(this.tap, this.#capacity.now || undefined);
  }

  async #stop(): Promise<void> {
    if (this.#operator === 'stopped') return;
    this.#operator = 'stopped';
    await this.stage.stop();
    this.tap.drop();
    this.judge.forgetEarlier();
  }

  /** No operator can know that a store was emptied between two of its writes, so it gets to see an outage. */
  async #empty(): Promise<void> {
    const { tap, gateway, stage } = this;
    // One that waits for a Secret may not be looking.
    const blind = gateway.etcd && this.#operator !== 'stopped' && this.#secrets !== 'normal';
    if (blind) await this.#stop();
    this.#stir();
    tap.isCut = true;
    tap.drop();
    await (gateway.etcd?.empty() ?? gateway.restart());
    tap.emptied();
    if (gateway.etcd && this.#operator !== 'stopped')
      await eventually(async () => (await stage.activity()) === 'gatewayUnavailable');
    else for (let ticks = 0; ticks < 10; ticks++) await sleep(TICK_MS);
    tap.isCut = false;
    if (blind) await this.#start();
  }

  /** Lets writes pass. Now and then while none does, it gives the number of ticks since the last. */
  async *#calm(writes: number): AsyncGenerator<number> {
    const { tap } = this;
    tap.allow(writes);
    let looking: Promise<void> | undefined;
    const look = async () => {
      await this.onlooker?.tick(this).catch((error) => {
        this.#failure ??= error;
      });
      looking = undefined;
    };
    try {
      for (let calm = 0; tap.allowance > 0 && this.#operator !== 'stopped' && !this.#failure; ) {
        const before = tap.writes;
        looking ??= look();
        await sleep(TICK_MS);
        calm = tap.writes === before && tap.isQuiet ? calm + 1 : 0;
        if (calm > 0 && calm % this.stage.ticks.calm === 0) yield calm;
      }
    } finally {
      await looking;
    }
  }

  async #isIdle(): Promise<boolean> {
    // An operator takes a while to see that a standalone gateway has restarted.
    return (await this.stage.activity()) === 'idle' && this.tap.writes > 0 && this.tap.isQuiet;
  }

  async #letPass(writes: number): Promise<void> {
    for await (const calm of this.#calm(writes))
      if (this.#secrets !== 'normal' || calm > SECRET_TICKS || (await this.#isIdle())) return;
  }

  async #rest(): Promise<void> {
    const { judge, stage } = this;
    this.#provision();
    for await (const calm of this.#calm(1000)) {
      if (this.#provision()) continue;
      if (this.#secrets !== 'normal') {
        // It may never call itself idle, and need not be done: it only has to close in time.
        if (calm < 10) continue;
        this.#failure ??= calm > SECRET_TICKS ? judge.protection(this.tap.state) : undefined;
        if (!judge.protection(this.tap.state)) return void this.counts.rests++;
      } else if (await this.#isIdle()) {
        const good = judge.intent.isGood && !this.#capacity.now;
        const { state } = this.tap;
        const violation = judge.protection(state) ?? (good ? judge.service(state) : undefined);
        // From outside, a retry that is still to come looks like rest.
        if (violation && !stage.atomic && calm < stage.ticks.patience) continue;
        this.#failure ??= violation;
        if (this.#failure) return;
        this.counts.rests++;
        if (good) this.counts.goodRests++;
        this.#operator = 'atRest';
        judge.forgetEarlier();
        return this.onlooker?.atRest(this);
      } else assert(calm < stage.ticks.patience, 'the operator writes nothing, and yet does not come to rest');
    }
    assert(this.tap.allowance > 0, 'the operator does not stop writing');
  }
}
