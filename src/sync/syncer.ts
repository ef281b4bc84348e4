import { type AdminClient, StaleError } from '../apisix/admin-client.ts';
import { backoffMs } from '../lib/backoff.ts';
import { type Log, messageOf } from '../lib/log.ts';
import { AdoptingClient } from './adoption/adopting-client.ts';
import { type Preview, refreshEndpoints } from './head-start.ts';
import { type Observer, Reconciler, type ReconcilerOptions } from './reconciler.ts';
import { Resync } from './resync.ts';
import { Sleeper } from './sleeper.ts';

const PROBE_MS = 1000;
// A gateway with etcd is seldom emptied, where a standalone one is at every restart.
const ETCD_PROBE_MS = 2000;
const RETRY_BASE_MS = 50;
// Low, since a restarted standalone gateway serves nothing until it is filled.
const RETRY_CAP_MS = 800;
const LASTING_FAILURES = 5;
// A new pod is found before its nginx listens.
const STARTUP_MS = 10_000;
// A baseline that waited longer than this for the lists is read again.
const BASELINE_FRESH_MS = 10_000;

/** The way to one gateway. */
export interface Link {
  readonly url: string;
  connect(): Promise<AdminClient>;
  /** Fails running requests and drops connections. */
  reset(): void;
  close(): void;
}

export interface SyncerOptions extends ReconcilerOptions {
  resyncMs: number;
  preview?: Preview;
  log: Log;
}

export interface SyncerObserver extends Omit<Observer, 'woken'> {
  availabilityChanged(): void;
  failed(): void;
  /** Nothing is left to write for now. */
  drained(): void;
  /** Asks for the turn to write, and gives the syncer that has it instead, if they share a store. */
  claimTurn(client: AdminClient): Syncer | undefined;
  passTurn(): void;
}

/** A syncer's life, in the order it goes. Its `state` is the gateway's health, which comes and goes. */
const PHASES = ['headStart', 'awaitingBaseline', 'following', 'stopped'] as const;
type Phase = (typeof PHASES)[number];

/** Keeps one gateway right for as long as it runs, whatever happens to it. */
export class Syncer {
  readonly reconciler: Reconciler;
  state: 'starting' | 'serving' | 'redundant' | 'unavailable' = 'starting';
  /** Why it is unavailable. */
  error = '';
  /** Unknown until it has answered. */
  sharedStore?: boolean;
  /** By the monotonic clock. It keeps moving while the gateway is down. */
  lastProgress = performance.now();
  /** When it was last seen to hold all that is desired, in milliseconds since the epoch. */
  lastInSync = 0;
  private readonly log: Log;
  private readonly done: Promise<void>;
  private readonly sleeper = new Sleeper();
  private phase: Phase = 'headStart';
  private failures = 0;
  private repeats = 0;
  private readonly startedAt = performance.now();
  private loggedLevel?: 'info' | 'warn';

  constructor(
    readonly link: Link,
    private readonly options: SyncerOptions,
    private readonly observer: SyncerObserver,
  ) {
    this.log = options.log.child({ gateway: link.url });
    this.reconciler = new Reconciler(options, { ...observer, woken: () => this.sleeper.wake() });
    options.desired.on('changed', this.onChanged).on('opened', this.onOpened);
    this.done = this.run();
  }

  get hasBaseline(): boolean {
    return this.phase === 'following';
  }

  /** Whether it has had its chance to write endpoint changes ahead of the first translation. */
  get hadHeadStart(): boolean {
    return this.phase !== 'headStart';
  }

  private get stopped(): boolean {
    return this.phase === 'stopped';
  }

  /** Lets running writes finish for a moment, so that none lands after the next leader has read the gateway. */
  async stop(graceMs = 0): Promise<void> {
    this.advance('stopped');
    this.options.desired.off('changed', this.onChanged).off('opened', this.onOpened);
    this.sleeper.ring();
    const timer = setTimeout(() => this.link.close(), graceMs);
    await this.done;
    clearTimeout(timer);
    this.link.close();
    this.reconciler.backlog.clear();
  }

  private readonly onChanged = (key: string): void => {
    if (this.hasBaseline) this.reconciler.enqueue(key);
  };

  private readonly onOpened = (): void => {
    if (this.hasBaseline) this.reconciler.enqueueUnwanted();
    this.sleeper.wake();
  };

  private async run(): Promise<void> {
    while (!this.stopped) {
      try {
        const client = await this.link.connect();
        this.sharedStore = client.traits.sharedStore;
        const writer = this.observer.claimTurn(client);
        await (writer ? this.standBy(writer) : this.serve(new AdoptingClient(client, this.reconciler)));
      } catch (error) {
        if (!this.stopped) await this.recover(error);
      }
    }
  }

  private async standBy(writer: Syncer): Promise<void> {
    // The fault may be the store's, so it is over only when some pod serves.
    if (this.state !== 'unavailable' || writer.state === 'serving') this.setState('redundant');
    await this.rest(PROBE_MS);
  }

  private async recover(error: unknown): Promise<void> {
    this.link.reset();
    this.advance('awaitingBaseline');
    if (error instanceof StaleError)
      this.log.info('the gateway was restarted or changed by another writer; reading it again');
    else {
      this.observer.failed();
      const changed = this.error !== messageOf(error);
      this.error = messageOf(error);
      const level = this.mayBeStarting(error) ? 'info' : 'warn';
      if (changed || level !== this.loggedLevel)
        this.log[level]({ error: this.error }, 'the gateway is unavailable; retrying');
      this.loggedLevel = level;
      // One failure may be no more than a dropped connection.
      if (this.failures > 0) this.setState('unavailable');
      if (this.state === 'unavailable') this.observer.passTurn();
      // A new cause is reported once it has lasted, as each report may be a status write to every resource.
      this.repeats = changed ? 0 : this.repeats + 1;
      if (this.repeats === LASTING_FAILURES) this.observer.availabilityChanged();
    }
    await this.rest(backoffMs(++this.failures, RETRY_BASE_MS, RETRY_CAP_MS));
  }

  private mayBeStarting(error: unknown): boolean {
    const isNew = this.sharedStore === undefined && performance.now() - this.startedAt < STARTUP_MS;
    return isNew && (error as NodeJS.ErrnoException).code === 'ECONNREFUSED';
  }

  /** Returns when stopped, or to start again from a new baseline. */
  private async serve(client: AdminClient): Promise<void> {
    if (!(await this.takeBaseline(client))) return;
    const { reconciler } = this;
    const { sharedStore } = client.traits;
    const resync = new Resync(client, reconciler, this.options.resyncMs, this.sleeper);
    if (this.error) resync.hasten();
    let probeAt = 0;
    while (!this.stopped) {
      this.lastProgress = performance.now();
      if (resync.step() === 'startOver') return;
      const written = await reconciler.step(client);
      resync.wrote(written);
      // A write to a pod's own store shows as much as a probe.
      if (!sharedStore && written.length > 0) probeAt = Math.max(probeAt, this.lastProgress + PROBE_MS / 2);
      else if (resync.state.is === 'waiting' && performance.now() >= probeAt) {
        if (!(await resync.probe())) throw new StaleError();
        probeAt = performance.now() + (sharedStore ? ETCD_PROBE_MS : PROBE_MS);
      }
      this.failures = 0;
      this.error = '';
      this.setState('serving');
      if (reconciler.backlog.due > 0) continue;
      this.drain();
      if (reconciler.backlog.due > 0) continue;
      if (resync.state.is === 'waiting') await this.idle(Math.min(probeAt, resync.dueAt));
      else if (resync.state.is === 'reading') await this.idle();
    }
  }

  private async takeBaseline(client: AdminClient): Promise<boolean> {
    const { desired, preview } = this.options;
    if (preview && !desired.complete) await this.headStart(client, preview);
    if (!this.hadHeadStart) {
      this.advance('awaitingBaseline');
      // The first translation waits to hear of this.
      this.observer.availabilityChanged();
    }
    // Sending the whole document would keep a worker from applying what the head start has pushed.
    if (client.traits.wholeDocument) await this.waitUntil(() => desired.complete);
    if (this.stopped) return false;
    const snapshot = await client.read();
    if (!(await this.isFreshWhen(() => desired.complete))) return false;
    this.reconciler.rebase(client, snapshot);
    this.advance('following');
    // Until a write has passed too, a gateway that only lets us read is still unavailable.
    if (this.state !== 'unavailable') this.setState('serving');
    return true;
  }

  private async headStart(client: AdminClient, preview: Preview): Promise<void> {
    const { desired } = this.options;
    let upstreams = await client.readUpstreams();
    const fresh = await this.isFreshWhen(() => desired.listed || desired.complete);
    if (this.stopped || desired.complete) return;
    if (!fresh) upstreams = await client.readUpstreams();
    for (const change of await refreshEndpoints(client, upstreams, preview)) this.observer.wrote(change, false);
  }

  /** Waits for a condition, and says whether what was read just before can still be used. */
  private async isFreshWhen(holds: () => boolean): Promise<boolean> {
    const readAt = performance.now();
    await this.waitUntil(holds);
    return !this.stopped && performance.now() - readAt <= BASELINE_FRESH_MS;
  }

  private drain(): void {
    const { backlog, takeover } = this.reconciler;
    if (backlog.size > 0) return;
    for (const key of takeover?.condemn() ?? []) this.reconciler.enqueue(key);
    if (backlog.size > 0) return;
    this.lastInSync = Date.now();
    this.observer.drained();
  }

  private advance(phase: Phase): void {
    if (PHASES.indexOf(phase) > PHASES.indexOf(this.phase)) this.phase = phase;
  }

  private setState(state: Syncer['state']): void {
    if (state === this.state) return;
    this.state = state;
    if (state === 'serving') this.log.info('syncing the gateway');
    this.observer.availabilityChanged();
    // Its outcomes count only while it serves.
    if (state === 'serving') for (const key of this.reconciler.outcomes.keys()) this.observer.settled(key, true);
  }

  /** Sleeps until an event wakes it or the time has come, which by default only shows that it is alive. */
  private async idle(until = performance.now() + PROBE_MS): Promise<void> {
    this.lastProgress = performance.now();
    if (!this.stopped) await this.sleeper.until(until);
  }

  private async waitUntil(holds: () => boolean): Promise<void> {
    while (!holds() && !this.stopped) await this.idle();
  }

  /** Sleeps the whole time, unless stopped. */
  private async rest(ms: number): Promise<void> {
    const until = performance.now() + ms;
    while (!this.stopped && performance.now() < until) await this.idle(until);
  }
}
