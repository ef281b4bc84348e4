import { backoffMs } from '../lib/backoff.ts';
import { type Log, messageOf } from '../lib/log.ts';
import { type Clock, systemClock } from './clock.ts';

const RETRY_BASE_MS = 20;
const RETRY_CAP_MS = 5000;
/** Work that never waits for I/O gives way this often, so that a backlog cannot starve watches or the Lease. */
const SLICE_MS = 10;

export interface QueueMetrics {
  created?(queue: WorkQueue): void;
  added(): void;
  retried(): void;
  started(waitedSeconds: number): void;
  finished(workedSeconds: number): void;
}

export interface WorkQueueOptions {
  name: string;
  concurrency: number;
  /** A throw retries the key with backoff. */
  work(key: string): Promise<void>;
  log: Log;
  metrics?: QueueMetrics;
  clock?: Clock;
}

interface Link {
  key: string;
  next?: Link;
}

/** First in, first out. A key waits once and never runs twice at a time; added while it runs, it runs again after. */
export class WorkQueue {
  readonly #options: WorkQueueOptions;
  readonly #clock: Clock;
  /** Each waiting key, and since when. It is in line too, unless it is running. */
  readonly #waiting = new Map<string, number>();
  readonly #running = new Map<string, number>();
  readonly #delayed = new Map<string, { due: number; cancel(): void }>();
  readonly #failures = new Map<string, number>();
  readonly #workers = new Set<Promise<void>>();
  #first: Link | undefined;
  #last: Link | undefined;
  #workerCount = 0;
  #stopped = false;

  constructor(options: WorkQueueOptions) {
    this.#options = options;
    this.#clock = options.clock ?? systemClock;
    options.metrics?.created?.(this);
  }

  /** Keys that wait for their turn. Those that wait for a delay to pass are not counted. */
  get depth(): number {
    return this.#waiting.size;
  }

  /** Whether no key waits, runs or is to be retried. */
  get idle(): boolean {
    return this.#waiting.size + this.#running.size + this.#delayed.size === 0;
  }

  get longestRunningSeconds(): number {
    return Math.max(0, ...this.#runningSeconds());
  }

  get unfinishedSeconds(): number {
    return this.#runningSeconds().reduce((sum, seconds) => sum + seconds, 0);
  }

  add(key: string): void {
    if (this.#stopped || this.#waiting.has(key)) return;
    this.#waiting.set(key, this.#clock.now());
    this.#options.metrics?.added();
    if (this.#running.has(key)) return;
    this.#append(key);
    if (this.#workerCount >= this.#options.concurrency) return;
    this.#workerCount++;
    // A microtask later, so that work never runs inside its caller.
    const worker: Promise<void> = Promise.resolve()
      .then(() => this.#drain())
      .finally(() => this.#workers.delete(worker));
    this.#workers.add(worker);
  }

  /** Of several delays for one key, the one that ends first stands. */
  addAfter(key: string, ms: number): void {
    if (ms <= 0) {
      this.add(key);
      return;
    }
    const due = this.#clock.now() + ms;
    const earlier = this.#delayed.get(key);
    if (this.#stopped || (earlier && earlier.due <= due)) return;
    earlier?.cancel();
    const cancel = this.#clock.after(ms, () => {
      this.#delayed.delete(key);
      this.add(key);
    });
    this.#delayed.set(key, { due, cancel });
  }

  /** Drops the waiting keys and awaits the running ones. */
  async stop(): Promise<void> {
    this.#stopped = true;
    for (const { cancel } of this.#delayed.values()) cancel();
    this.#delayed.clear();
    this.#waiting.clear();
    this.#first = undefined;
    await Promise.all(this.#workers);
  }

  #append(key: string): void {
    const link = { key };
    if (this.#first && this.#last) this.#last.next = link;
    else this.#first = link;
    this.#last = link;
  }

  async #drain(): Promise<void> {
    let sliceBegan = this.#clock.now();
    while (this.#first) {
      const { key, next } = this.#first;
      this.#first = next;
      await this.#process(key);
      if (this.#first && this.#clock.now() - sliceBegan > SLICE_MS) {
        await new Promise(setImmediate);
        sliceBegan = this.#clock.now();
      }
    }
    this.#workerCount--;
  }

  async #process(key: string): Promise<void> {
    const { name, log, metrics } = this.#options;
    const began = this.#clock.now();
    metrics?.started((began - (this.#waiting.get(key) ?? began)) / 1000);
    this.#waiting.delete(key);
    this.#running.set(key, began);
    try {
      await this.#options.work(key);
      this.#failures.delete(key);
    } catch (error) {
      const failures = (this.#failures.get(key) ?? 0) + 1;
      this.#failures.set(key, failures);
      log[failures === 1 ? 'warn' : 'debug'](
        { queue: name, key, failures, error: messageOf(error) },
        'work failed; retrying',
      );
      metrics?.retried();
      this.addAfter(key, backoffMs(failures, RETRY_BASE_MS, RETRY_CAP_MS));
    }
    this.#running.delete(key);
    metrics?.finished((this.#clock.now() - began) / 1000);
    if (this.#waiting.has(key)) this.#append(key);
  }

  #runningSeconds(): number[] {
    const now = this.#clock.now();
    return Array.from(this.#running.values(), (began) => (now - began) / 1000);
  }
}
