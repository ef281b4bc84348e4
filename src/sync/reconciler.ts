import type { AdminClient, Change, Snapshot } from '../apisix/admin-client.ts';
import { splitObjectKey } from '../apisix/objects.ts';
import type { Outcome } from '../model/outcome.ts';
import { Takeover } from './adoption/takeover.ts';
import { Backlog, tierFor } from './backlog.ts';
import { differences } from './baseline.ts';
import { Batch, type Step } from './batch.ts';
import { decide } from './decide.ts';
import { dependentsOf } from './dependents.ts';
import type { Desired, Want } from './desired.ts';
import { claimOf } from './earlier-version.ts';
import { ForeignObjects } from './foreign-objects.ts';
import { rememberFound, rememberHeld } from './last-good.ts';
import { LiveState } from './live-state.ts';
import { isUsable } from './obstacles.ts';
import { Fallout } from './protection/fallout.ts';
import { isPicked, isRolledOut } from './protection/precedence.ts';
import { Refusals } from './refusals.ts';
import { Rollout } from './rollout.ts';
import { isStoredAs, type Version } from './version.ts';
import type { Decision, Goal, View } from './view.ts';

const WAIT_MS = 100;
// Workers see a route change a moment after it is acknowledged, and may use the old upstream until then.
const GRACE_MS = 300;

export type Drift = 'edited' | 'deleted';

export interface Observer {
  /** A key has come to rest; `changed` says whether its outcome is another than before. */
  settled(key: string, changed: boolean): void;
  wrote(change: Change, refused: boolean): void;
  repaired(version: Version, drift: Drift): void;
  /** An upstream that nothing asks for any more is still in use, by an earlier version or a hand-made route. */
  stranded(upstream: Version): void;
  /** There is work to do. */
  woken(): void;
}

export interface ReconcilerOptions {
  desired: Desired;
  lastGood: Map<string, Version>;
  adopt?: boolean;
  sees?: View['sees'];
}

/** Brings one gateway from what it holds to what is desired, a batch at a time. */
export class Reconciler implements View {
  readonly desired: Desired;
  readonly lastGood: Map<string, Version>;
  readonly sees: View['sees'];
  readonly liveState = new LiveState();
  readonly refusals = new Refusals();
  readonly outcomes = new Map<string, Outcome>();
  readonly backlog = new Backlog();
  readonly takeover?: Takeover;
  foreignObjects = new ForeignObjects([]);
  private readonly fallout = new Fallout();
  readonly exposed = this.fallout.exposed;
  private readonly rollout = new Rollout(this);
  private readonly batch = new Batch(this.liveState);
  private readonly drifted = new Map<string, Drift>();
  private abilities?: string;

  constructor(
    options: ReconcilerOptions,
    private readonly observer: Observer,
  ) {
    this.desired = options.desired;
    this.lastGood = options.lastGood;
    this.sees = options.sees ?? (() => true);
    this.takeover = options.adopt ? new Takeover(this.desired, this.liveState) : undefined;
  }

  /** Nothing waits, and no write is on its way. */
  get isIdle(): boolean {
    return this.backlog.size + this.batch.size === 0;
  }

  /** Whether all that is desired is there, or has failed. What only waits to be edited or deleted does not count. */
  private get lacksNothing(): boolean {
    const { backlog, desired, liveState } = this;
    return backlog.due === 0 && backlog.keys().every((key) => liveState.get(key) || !desired.get(key));
  }

  /** Whether the gateway may hold such an object while it has yet to get something that is asked for. */
  lagsWith(test: (version: Version) => boolean): boolean {
    const { backlog, batch, desired, liveState, outcomes } = this;
    const lags = desired.busy || batch.size > 0 || backlog.keys().some((key) => !outcomes.has(key));
    return lags && [...liveState.all(), ...batch.all().flatMap(({ before }) => before ?? [])].some(test);
  }

  isPending(key: string): boolean {
    const cover = this.fallout.coverOf(key);
    return this.backlog.has(key) || this.batch.has(key) || (cover !== undefined && this.isPending(cover.key));
  }

  enqueue(key: string): void {
    for (const one of [key, ...dependentsOf(this, key, this.fallout.strayed)]) {
      const tier = tierFor(splitObjectKey(one)[0], this.desired.get(one)?.version, this.liveState.get(one));
      this.backlog.add(one, tier);
    }
    this.observer.woken();
  }

  /** Queues all of ours that is not asked for, in this gateway or in another. */
  enqueueUnwanted(): void {
    for (const versions of [this.liveState.all(), this.lastGood.values()])
      for (const { key, owner } of versions) if (owner === 'ours' && !this.desired.get(key)) this.enqueue(key);
  }

  /** Gives every key that failed another try. What was refused for good is sent again only with `lastingToo`. */
  retryFailed(lastingToo = false): void {
    this.refusals.forgive(lastingToo);
    for (const key of this.outcomes.keys()) this.enqueue(key);
  }

  /** Takes what the gateway holds as the baseline, except at keys written since the read began. */
  rebase(client: AdminClient, snapshot: Snapshot, written: ReadonlySet<string> = new Set()): void {
    const { abilities } = snapshot;
    const changed = [...differences(this, client, snapshot)].filter(([key]) => !written.has(key));
    for (const [key, found] of changed)
      if (this.liveState.get(key)?.owner === 'ours' && !this.isPending(key))
        this.drifted.set(key, found ? 'edited' : 'deleted');
    for (const [key, found] of changed) {
      this.changing(key, () => this.liveState.set(key, found));
      if (found) rememberFound(this, found);
      this.enqueue(key);
    }

    const isOthers = (one?: Version): boolean =>
      one?.owner === 'foreign' || (one?.owner === 'legacy' && !this.takeover);
    this.foreignObjects = new ForeignObjects(this.liveState.all().filter(isOthers));
    this.takeover?.survey();
    // Someone else's new object may take the traffic of any of ours.
    if (this.abilities === undefined || changed.some(([, found]) => isOthers(found)))
      for (const key of this.desired.keys()) this.enqueue(key);
    // In a store that fills up, what has served comes before what is new.
    if (!client.filled)
      for (const key of this.desired.keys())
        if (!claimOf(this, (this.desired.get(key) as Want).version)) this.enqueue(key);
    this.retryFailed(abilities !== this.abilities);
    this.enqueueUnwanted();
    this.abilities = abilities;
  }

  /** Decides and writes the next batch, and returns the keys written. If it throws, they are queued again. */
  async step(client: AdminClient): Promise<string[]> {
    this.plan(client);
    const steps = this.batch.all();
    this.backlog.stalled = steps.length === 0 && this.backlog.due === this.backlog.decided.size;
    const fills = !client.filled && this.lacksNothing;
    if (steps.length === 0 && !fills) return [];
    const refused = await client
      .write(steps, (type) => this.liveState.ofType(type), fills)
      .catch((error) => {
        for (const step of steps) this.undo(step);
        throw error;
      });
    const failed = new Set(client.traits.atomic && refused.size > 0 ? steps : refused.keys());
    for (const step of steps) if (failed.has(step)) this.undo(step);
    for (const step of steps) {
      const refusal = refused.get(step);
      if (refusal || !failed.has(step)) this.observer.wrote(step, Boolean(refusal));
      const delay = refusal && this.refusals.note(step.key, step.after, refusal);
      if (delay) this.postpone(step.key, delay);
      else if (!failed.has(step)) this.confirm(step);
    }
    return steps.map(({ key }) => key);
  }

  private postpone(key: string, ms: number): void {
    this.backlog.delay(key, ms, () => this.enqueue(key));
  }

  /** Runs a change of the live state. If it makes the key usable or unusable, those that refer to it are decided anew. */
  private changing<T>(key: string, change: () => T): T {
    const wasUsable = isUsable(this, key);
    const result = change();
    if (wasUsable !== isUsable(this, key))
      for (const referrer of [...this.desired.referrersOf(key), ...this.liveState.referrersOf(key)])
        this.enqueue(referrer);
    return result;
  }

  private plan(client: AdminClient): void {
    const { batchSize, traits } = client;
    // Endpoint changes have room of their own, so that neither they nor the rest can be crowded out.
    let endpoints: number | undefined;
    for (const tier of this.backlog.inOrder()) {
      if (tier === this.backlog.decided) {
        if (this.rollOut(client) === 'more') return;
      } else
        for (const key of tier) {
          if (this.batch.size >= (endpoints ?? 0) + batchSize) break;
          if (!this.batch.has(key)) this.planKey(client, key);
        }
      endpoints ??= this.batch.size;
      // A tier goes out only with or after all of those before it.
      if (this.batch.size - endpoints >= (traits.atomic ? batchSize : 1)) return;
    }
  }

  private decideKey(key: string): Decision {
    const cover = this.fallout.coverAt(key);
    if (cover) return this.refusals.of(key, cover.json) ? { wait: true } : { hold: cover };
    const decision = decide(this, key);
    if (!('hold' in decision)) return decision;
    const wasExposed = this.exposed.get(key);
    const covers = this.changing(key, () => this.fallout.note(key, this.desired.get(key)?.version, decision));
    for (const changed of covers) this.enqueue(changed);
    if (wasExposed !== this.exposed.get(key))
      for (const other of new Set([...this.desired.keys(), ...this.lastGood.keys()]))
        if (other !== key && isPicked(splitObjectKey(other)[0])) this.enqueue(other);
    return decision;
  }

  private planKey(client: AdminClient, key: string): void {
    this.backlog.remove(key);
    const decision = this.decideKey(key);
    const live = this.liveState.get(key);
    const wanted = this.desired.get(key)?.version;
    const goal = 'hold' in decision ? decision : { hold: wanted };
    const rolledOut = isRolledOut(splitObjectKey(key)[0], goal.hold !== undefined && this.liveState.isUsed(key));
    if (rolledOut) this.rollout.aim(key, goal);
    else this.rollout.finish(key);

    if (!('hold' in decision)) {
      this.postpone(key, 'wait' in decision ? WAIT_MS : 0);
      if ('holder' in decision && !this.batch.has(decision.holder.key))
        this.interpose(decision.holder, decision.stripped);
    } else if (goal.hold && this.batch.frees(goal.hold)) this.postpone(key, 0);
    else if (rolledOut) this.backlog.add(key);
    else if (isStoredAs(client, goal.hold, live)) this.accept(key, goal);
    else this.pursue(key, goal);
  }

  /** Says if it has left some for lack of room. */
  private rollOut(client: AdminClient): 'more' | undefined {
    const { rollout, backlog } = this;
    for (const key of rollout.rerank()) this.planKey(client, key);
    for (const key of rollout.survey(client)) {
      if (!backlog.decided.has(key)) continue;
      backlog.remove(key);
      this.accept(key, rollout.goalOf(key));
    }
    const crowded = backlog.decided.size > client.batchSize;
    const { keys, bridge } = rollout.next(backlog.decided, client.batchSize, client.traits.atomic);
    // Staging one may queue another again.
    for (const key of keys) backlog.remove(key);
    for (const key of keys) this.pursue(key, rollout.goalOf(key));
    if (bridge) this.interpose(bridge, bridge);
    return crowded && keys.length > 0 ? 'more' : undefined;
  }

  /** The gateway holds the goal already. */
  private accept(key: string, { hold, outcome }: Goal): void {
    this.liveState.set(key, hold);
    this.drifted.delete(key);
    this.settle(key, hold, outcome);
  }

  private pursue(key: string, { hold, outcome }: Goal): void {
    this.stage((hold ?? this.liveState.get(key)) as Version, hold).outcome = outcome;
  }

  /** Writes a step on the way to another key's goal. */
  private interpose(at: Version, after: Version | undefined): void {
    this.backlog.remove(at.key);
    this.stage(at, after).interim = true;
  }

  private stage(at: Version, after: Version | undefined): Step {
    const step = this.changing(at.key, () => this.batch.add(at, after));
    step.claim = after && claimOf(this, after);
    this.spareDropped(step);
    return step;
  }

  /** What a step leaves unused goes a moment later. */
  private spareDropped({ type, before }: Step): void {
    for (const reference of type === 'credentials' ? [] : (before?.references ?? []))
      if (!this.liveState.isUsed(reference) && !this.desired.get(reference)) this.postpone(reference, GRACE_MS);
  }

  private undo(step: Step): void {
    this.changing(step.key, () => this.batch.finish(step, false));
    for (const key of [step.key, ...this.fallout.ownersOf(step.key)]) this.enqueue(key);
    // These were spared or kept on the word of this step.
    for (const reference of step.after?.references ?? []) if (!this.desired.get(reference)) this.enqueue(reference);
  }

  private confirm(step: Step): void {
    const { key, before, after, outcome, interim } = step;
    this.batch.finish(step, true);
    this.spareDropped(step);
    if (before?.exclusives.some((exclusive) => !after?.exclusives.includes(exclusive)))
      for (const [other, { reason }] of this.outcomes) if (reason === 'Conflict' && other !== key) this.enqueue(other);
    const drift = this.drifted.get(key);
    this.drifted.delete(key);
    if (drift && after) this.observer.repaired(after, drift);
    if (interim) {
      this.lastGood.delete(key);
      this.enqueue(key);
    } else this.settle(key, after, outcome);
  }

  private settle(key: string, held: Version | undefined, outcome: Outcome | undefined): void {
    const { desired, outcomes } = this;
    this.rollout.finish(key);
    const changed = outcomes.get(key)?.message !== outcome?.message;
    if (outcome) outcomes.set(key, outcome);
    else outcomes.delete(key);
    const good = rememberHeld(this, key, held);
    this.refusals.settle(key, outcome !== undefined);
    // Those that fell back because of this key give its outcome as their own.
    if (changed) for (const referrer of desired.referrersOf(key)) if (outcomes.has(referrer)) this.enqueue(referrer);
    // Another gateway may have had to go without an earlier version.
    if (good && outcome && changed) desired.emit('changed', key);
    for (const used of [key, ...(good && outcome && held ? held.references : [])]) this.retainIfStranded(used);
    this.observer.settled(key, changed);
    for (const owner of this.fallout.ownersOf(key)) this.observer.settled(owner, false);
  }

  private retainIfStranded(key: string): void {
    const held = this.desired.get(key) ? undefined : this.liveState.get(key);
    if (held?.owner === 'ours' && held.type === 'upstreams' && this.sees(held.source)) this.observer.stranded(held);
  }
}
