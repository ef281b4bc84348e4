import { backoffMs } from '../lib/backoff.ts';
import { type Log, messageOf } from '../lib/log.ts';
import { hasStatus } from './answers.ts';
import type { KubeClient } from './client.ts';
import { type Clock, pause, systemClock } from './clock.ts';
import { FailureLog } from './failure-log.ts';
import { Informer } from './informer.ts';
import { LEASES, type Lease, LeaseLock } from './lease-lock.ts';

const RETRY_BASE_MS = 50;
const RETRY_CAP_MS = 1000;
const RELEASE_MS = 3000;

export interface ElectionOptions {
  client: KubeClient;
  log: Log;
  namespace: string;
  name: string;
  identity: string;
  /** How long the others wait for a silent leader. Default 15. */
  leaseSeconds?: number;
  /** How long a leader goes on without a renewal. Default 10. */
  renewSeconds?: number;
  /** The time between renewals. Default 2. */
  retrySeconds?: number;
  clock?: Clock;
  /**
   * While it did not lead, this process was cut off or stood still, and is back: for long, or for a moment just before
   * it won. Precedes any onElected.
   */
  onLapse?(): void;
  onElected(): void;
  /** Follows every onElected, on release too. */
  onDeposed(): void;
}

/** Campaigns for a Lease until released: losing it only starts the next campaign. */
export class Election {
  readonly #options: ElectionOptions;
  readonly #clock: Clock;
  readonly #renewMs: number;
  readonly #retryMs: number;
  readonly #lock: LeaseLock;
  readonly #informer: Informer;
  readonly #failures: FailureLog;
  readonly #abandoned = new AbortController();
  #wake = new AbortController();
  #loop: Promise<void> | undefined;
  #release: Promise<void> | undefined;
  #campaigning = true;
  #term: { until: number; cancelExpiry(): void } | undefined;
  #lastProgress: number;
  #answeredAt: number;
  /** Until when a short gap may have left this process's watches behind. */
  #doubtUntil = Number.NEGATIVE_INFINITY;

  constructor(options: ElectionOptions) {
    const { client, log, namespace, name, identity, leaseSeconds = 15, renewSeconds = 10, retrySeconds = 2 } = options;
    if (!(leaseSeconds > renewSeconds && renewSeconds > retrySeconds && retrySeconds > 0)) {
      throw new Error(
        `leader election needs lease duration (${leaseSeconds} s) > renew deadline (${renewSeconds} s) > retry period (${retrySeconds} s) > 0`,
      );
    }
    const clock = options.clock ?? systemClock;
    this.#options = options;
    this.#clock = clock;
    this.#renewMs = renewSeconds * 1000;
    this.#retryMs = retrySeconds * 1000;
    this.#lastProgress = clock.now();
    this.#answeredAt = clock.now();
    this.#lock = new LeaseLock({
      client,
      clock,
      namespace,
      name,
      identity,
      leaseSeconds,
      requestMs: this.#renewMs / 2,
    });
    this.#failures = new FailureLog(log, `claiming the Lease ${namespace}/${name}`);
    // The watch only makes things prompt: every decision rests on the loop's own reads and writes.
    this.#informer = new Informer({
      client,
      log,
      resource: LEASES,
      namespace,
      fieldSelector: `metadata.name=${name}`,
      onSet: (lease) => this.#onLease(lease),
      onDelete: () => this.#wake.abort(),
      onSynced: () => {},
    });
  }

  get lastProgress(): number {
    return this.#lastProgress;
  }

  start(): void {
    this.#informer.start();
    this.#loop ??= this.#campaign();
  }

  /** Reads the clock, so a process that was frozen past its deadline knows before any timer fires. */
  isLeading(): boolean {
    return this.#term !== undefined && this.#clock.now() < this.#term.until;
  }

  /** Stops campaigning and gives the Lease up. It takes a few seconds at most, and never throws. */
  release(): Promise<void> {
    this.#release ??= this.#resign();
    return this.#release;
  }

  #onLease(lease: Lease): void {
    this.#lock.observe(lease);
    const holder = lease.spec?.holderIdentity;
    if (!holder || (this.#term && holder !== this.#options.identity)) this.#wake.abort();
  }

  async #campaign(): Promise<void> {
    let failures = 0;
    while (this.#campaigning) {
      this.#lastProgress = this.#clock.now();
      this.#wake = new AbortController();
      let waitMs = this.#retryMs;
      try {
        const claim = await this.#lock.claim(this.#abandoned.signal);
        if (this.#hasLapsed('sentAt' in claim)) this.#notify(() => this.#options.onLapse?.());
        failures = 0;
        this.#failures.succeeded();
        if ('sentAt' in claim) {
          this.#lead(claim.sentAt + this.#renewMs);
          // The deadline runs from the sending, so a slow answer has used up the wait.
          waitMs -= this.#clock.now() - claim.sentAt;
        } else {
          this.#depose('another replica holds the Lease');
          waitMs = Math.min(waitMs, claim.takenUntil - this.#clock.now());
        }
      } catch (error) {
        // A conflict is a lost race, which the next read explains.
        if (!hasStatus(error, 409) && this.#campaigning) this.#failures.failed(error);
        waitMs = backoffMs(++failures, RETRY_BASE_MS, Math.min(RETRY_CAP_MS, this.#retryMs));
      }
      await pause(Math.max(0, waitMs), this.#wake.signal, this.#clock);
    }
  }

  /** Call at each answer. Watches make up for a short gap by themselves, unless they get no time to. */
  #hasLapsed(hasWon: boolean): boolean {
    const now = this.#clock.now();
    const gapMs = now - this.#answeredAt;
    this.#answeredAt = now;
    if (this.isLeading()) return false;
    if (gapMs > 2 * this.#retryMs) this.#doubtUntil = now + this.#renewMs;
    const lapsed = gapMs > this.#renewMs || (hasWon && now < this.#doubtUntil);
    if (lapsed) this.#doubtUntil = Number.NEGATIVE_INFINITY;
    return lapsed;
  }

  #lead(until: number): void {
    const expire = (): void => this.#depose('the Lease was not renewed in time');
    // A term that lapsed is over even if nobody took the Lease: writes were skipped meanwhile.
    if (!this.isLeading()) expire();
    const leftMs = until - this.#clock.now();
    if (leftMs <= 0 || !this.#campaigning) return;
    const previous = this.#term;
    previous?.cancelExpiry();
    this.#term = { until, cancelExpiry: this.#clock.after(leftMs, expire) };
    if (previous) return;
    this.#options.log.info({ identity: this.#options.identity }, 'became the leader');
    this.#notify(() => this.#options.onElected());
  }

  #depose(why: string): void {
    if (!this.#term) return;
    this.#term.cancelExpiry();
    this.#term = undefined;
    this.#options.log[this.#campaigning ? 'warn' : 'info'](`stopped leading: ${why}`);
    this.#notify(() => this.#options.onDeposed());
  }

  async #resign(): Promise<void> {
    this.#campaigning = false;
    this.#informer.stop();
    this.#wake.abort();
    this.#depose('shutting down');
    if (!this.#loop) return;
    const { signal } = this.#abandoned;
    const cancel = this.#clock.after(RELEASE_MS, () =>
      this.#abandoned.abort(new Error('the API server did not answer')),
    );
    try {
      // A claim that is under way may still succeed, and must be undone too.
      await this.#loop;
      await this.#lock.free(signal).catch(() => this.#lock.free(signal));
    } catch (error) {
      this.#options.log.warn({ error: messageOf(error) }, 'could not release the Lease; it will expire by itself');
    }
    cancel();
  }

  #notify(callback: () => void): void {
    try {
      callback();
    } catch (error) {
      this.#options.log.error({ error: messageOf(error) }, 'handling a change of leader failed');
    }
  }
}
