import { apiVersionOf } from '../lib/api-version.ts';
import { backoffMs } from '../lib/backoff.ts';
import { type Log, messageOf } from '../lib/log.ts';
import { hasStatus } from './answers.ts';
import type { KubeClient } from './client.ts';
import { pause } from './clock.ts';
import { FailureLog } from './failure-log.ts';
import type { ApiResource, KubeObject, Selection } from './types.ts';

const RETRY_BASE_MS = 100;
const RETRY_CAP_MS = 1500;
/** A CRD mostly comes with the operator or never, so looking for one slows down. */
const ABSENT_BASE_MS = 1000;
const ABSENT_CAP_MS = 10_000;
const WATCH_SECONDS = 60;
/** A watch that ends sooner counts as a failure, so that a server which hangs up at once is not flooded. */
const HEALTHY_WATCH_MS = 1000;
/** The kind is gone, or our version is older than the server's history or, after a restore, newer. */
const NEEDS_RELIST = [404, 410, 504];

/** `absent` and `forbidden` count as listed, and are looked into again now and then. */
export type Presence = 'unlisted' | 'present' | 'absent' | 'forbidden';

export interface InformerOptions extends Selection {
  client: KubeClient;
  resource: ApiResource;
  log: Log;
  /** A kind that is not installed counts as synced and empty, until its CRD appears. */
  optional?: boolean;
  /** A kind that we may not list counts as synced too. What was known of it stays. */
  dispensable?: boolean;
  /** The longest that one watch request lasts, and so the longest that it can be silent unnoticed. */
  watchSeconds?: number;
  onSet(object: KubeObject): void;
  /** The namespace is empty for a cluster-scoped kind. */
  onDelete(namespace: string, name: string): void;
  /** Called once, after the first complete list. */
  onSynced(): void;
  /** Follows the list that showed the change. */
  onPresence?(now: Presence, before: Presence): void;
  /** For each failure that will be retried. */
  onFailure?(error: unknown): void;
}

/** Lists and watches one kind until stopped, whatever fails. It keeps versions only: the caller stores the objects. */
export class Informer {
  readonly #options: InformerOptions;
  readonly #failures: FailureLog;
  readonly #versions = new Map<string, string | undefined>();
  readonly #stopped = new AbortController();
  #attempt = new AbortController();
  #awaitingList: (() => void)[] = [];
  #loop: Promise<void> | undefined;
  #resumeFrom: string | undefined;
  #presence: Presence = 'unlisted';
  #lastContact = performance.now();
  #lastAttempt = performance.now();

  constructor(options: InformerOptions) {
    this.#options = options;
    this.#failures = new FailureLog(options.log, `watching ${options.resource.plural}`);
  }

  get synced(): boolean {
    return this.#presence !== 'unlisted';
  }

  get presence(): Presence {
    return this.#presence;
  }

  /** When the server last sent data. A healthy, quiet watch lets up to a minute pass. */
  get lastContact(): number {
    return this.#lastContact;
  }

  /** Keeps moving while the API server is down, at least every 70 s. */
  get lastProgress(): number {
    return Math.max(this.#lastAttempt, this.#lastContact);
  }

  get failing(): boolean {
    return this.#failures.failing;
  }

  start(): void {
    this.#options.client.startHeartbeat();
    this.#loop ??= this.#run();
  }

  stop(): void {
    this.#stopped.abort();
    this.#attempt.abort();
  }

  /** Resolves once a list that began after this call has been reported. */
  relist(): Promise<void> {
    this.#attempt.abort();
    return new Promise((resolve) => this.#awaitingList.push(resolve));
  }

  async #run(): Promise<void> {
    let failures = 0;
    let absences = 0;
    while (!this.#stopped.signal.aborted) {
      this.#attempt = new AbortController();
      const { signal } = this.#attempt;
      this.#lastAttempt = performance.now();
      let watchBegan = Number.POSITIVE_INFINITY;
      try {
        if (this.#awaitingList.length > 0) this.#resumeFrom = undefined;
        this.#resumeFrom ??= await this.#list();
        signal.throwIfAborted();
        for (const resolve of this.#awaitingList.splice(0)) resolve();
        if (this.#resumeFrom === undefined) {
          await pause(backoffMs(++absences, ABSENT_BASE_MS, ABSENT_CAP_MS), signal);
          continue;
        }
        absences = 0;
        await this.#watch(this.#resumeFrom, () => {
          watchBegan = performance.now();
        });
      } catch (error) {
        if (signal.aborted) continue;
        // A watch that cannot resume is routine, and the list will tell if more is wrong.
        if (this.#resumeFrom !== undefined && hasStatus(error, ...NEEDS_RELIST)) this.#resumeFrom = undefined;
        else {
          if (this.#isDispensedWith(error)) this.#resumeFrom = undefined;
          this.#failures.failed(error);
          this.#options.onFailure?.(error);
        }
      }
      failures = performance.now() - watchBegan > HEALTHY_WATCH_MS ? 0 : failures + 1;
      if (failures > 0) await pause(backoffMs(failures, RETRY_BASE_MS, RETRY_CAP_MS), signal);
    }
  }

  /** Reports what differs from the last known state. Returns undefined for a kind that is absent or forbidden. */
  async #list(): Promise<string | undefined> {
    const { client, resource, log } = this.#options;
    const before = this.#presence;
    const vanished = new Set(this.#versions.keys());
    let version: string | undefined;
    try {
      version = await client.listEach(resource, { ...this.#options, signal: this.#attempt.signal }, (object) => {
        this.#lastContact = performance.now();
        vanished.delete(keyOf(object));
        this.#set(object);
      });
      if (before === 'absent') log.info(`${resource.kind} is now installed`);
      if (before === 'forbidden') log.info(`${resource.kind} may now be read`);
      this.#presence = 'present';
    } catch (error) {
      const forbidden = this.#isDispensedWith(error);
      if (!forbidden && !hasStatus(error, 404)) throw error;
      if (!forbidden && before !== 'absent') await this.#confirmAbsent(error);
      if (forbidden && before !== 'forbidden')
        log.warn(
          `${resource.kind} is not served, as the operator may not list ${resource.plural}; add that to its role`,
        );
      this.#presence = forbidden ? 'forbidden' : 'absent';
      this.#failures.succeeded();
    }
    this.#lastContact = performance.now();
    const now = this.#presence;
    if (now !== 'forbidden') for (const key of now === 'absent' ? this.#versions.keys() : vanished) this.#delete(key);
    if (now !== before) this.#notify('', () => this.#options.onPresence?.(now, before));
    if (before === 'unlisted') this.#notify('', () => this.#options.onSynced());
    return version;
  }

  async #confirmAbsent(notFound: unknown): Promise<void> {
    const { client, resource, optional, log } = this.#options;
    if (!(await client.lacks(resource, this.#attempt.signal))) throw notFound;
    const problem = `${resource.kind} (${apiVersionOf(resource)}) is not installed in the cluster`;
    if (!optional) throw new Error(`${problem}; apply its CRD`);
    log.info(`${problem}; it will be picked up if its CRD is applied`);
  }

  #isDispensedWith(error: unknown): boolean {
    return Boolean(this.#options.dispensable) && hasStatus(error, 403);
  }

  #watch(resourceVersion: string, onOpen: () => void): Promise<void> {
    const { client, resource, watchSeconds = WATCH_SECONDS } = this.#options;
    const timeoutSeconds = Math.ceil(watchSeconds * (0.75 + Math.random() / 4));
    return client.watch(resource, {
      ...this.#options,
      resourceVersion,
      timeoutSeconds,
      silenceMs: timeoutSeconds * 1100,
      signal: this.#attempt.signal,
      onOpen: () => {
        this.#lastContact = performance.now();
        this.#failures.succeeded();
        onOpen();
      },
      onEvent: (type, object) => {
        this.#lastContact = performance.now();
        if (type === 'DELETED') this.#delete(keyOf(object));
        else if (type !== 'BOOKMARK') this.#set(object);
        this.#resumeFrom = object.metadata.resourceVersion;
      },
    });
  }

  #set(object: KubeObject): void {
    const key = keyOf(object);
    const version = object.metadata.resourceVersion;
    if (version !== undefined && this.#versions.get(key) === version) return;
    // What the caller failed to take is offered again by the next list.
    this.#versions.set(key, this.#notify(key, () => this.#options.onSet(object)) ? version : undefined);
  }

  #delete(key: string): void {
    if (!this.#versions.delete(key)) return;
    const slash = key.indexOf('/');
    this.#notify(key, () => this.#options.onDelete(key.slice(0, slash), key.slice(slash + 1)));
  }

  #notify(key: string, callback: () => void): boolean {
    try {
      if (!this.#stopped.signal.aborted) callback();
      return true;
    } catch (error) {
      this.#options.log.error(
        { kind: this.#options.resource.kind, key, error: messageOf(error) },
        'handling a change failed',
      );
      return false;
    }
  }
}

function keyOf({ metadata }: KubeObject): string {
  return `${metadata.namespace ?? ''}/${metadata.name}`;
}
