import { LOADING } from '../lib/loading.ts';
import { type Log, messageOf } from '../lib/log.ts';
import { hasStatus } from './answers.ts';
import type { KubeClient } from './client.ts';
import type { ApiResource, KubeObject } from './types.ts';
import { type QueueMetrics, WorkQueue } from './work-queue.ts';

const AT_ONCE = 16;
const SLOW = 'the API server is slow to answer; the operator keeps trying';

export interface OnDemandOptions<T> {
  client: KubeClient;
  resource: ApiResource;
  log: Log;
  metrics?: QueueMetrics;
  /** How long a fetch may be in flight before its readers go on without it. Default: for ever. */
  patienceMs?: number;
  /** Makes what is kept of an object. */
  keep(object: KubeObject): T;
  /** What `get` or `whyUnavailable` gives for this name, or `loading`, has changed. */
  onChange(namespace: string, name: string): void;
  onFailure?(error: unknown): void;
}

/**
 * The content of objects that a metadata-only informer announces, fetched only while somebody asks for it. Memory then
 * does not grow with the size of Secrets that nothing refers to. Pass the informer's calls on to `set` and `delete`.
 */
export class OnDemand<T> {
  private readonly existing = new Set<string>();
  private readonly wanted = new Map<string, T | typeof LOADING | undefined>();
  /** The fetches that are worth waiting for, and why each of the others is not. All are retried until they succeed. */
  private readonly awaited = new Set<string>();
  private readonly unavailable = new Map<string, string>();
  private readonly overdue = new Set<string>();
  private readonly queue: WorkQueue;

  constructor(private readonly options: OnDemandOptions<T>) {
    const { resource, log, metrics } = options;
    this.queue = new WorkQueue({
      name: resource.plural,
      concurrency: AT_ONCE,
      work: (key) => this.load(key),
      log,
      metrics,
    });
  }

  /** The last content that was read stays until its successor has arrived. */
  get(namespace: string, name: string): T | typeof LOADING | undefined {
    const key = `${namespace}/${name}`;
    if (!this.wanted.has(key)) {
      this.wanted.set(key, this.existing.has(key) ? LOADING : undefined);
      if (this.existing.has(key)) this.request(key);
    }
    return this.wanted.get(key);
  }

  /** Whether it exists. Fetches nothing. */
  has(namespace: string, name: string): boolean {
    return this.existing.has(`${namespace}/${name}`);
  }

  /** The cause and cure, while fetching it fails or takes too long. */
  whyUnavailable(namespace: string, name: string): string | undefined {
    return this.unavailable.get(`${namespace}/${name}`);
  }

  /** Whether some content is about to arrive. */
  get loading(): boolean {
    return this.awaited.size > 0;
  }

  /** Nobody needs this one any more. */
  release(namespace: string, name: string): void {
    for (const keys of [this.wanted, this.awaited, this.unavailable]) keys.delete(`${namespace}/${name}`);
  }

  set({ metadata }: KubeObject): void {
    const key = `${metadata.namespace}/${metadata.name}`;
    this.existing.add(key);
    if (!this.wanted.has(key)) return;
    if (this.wanted.get(key) === undefined) this.wanted.set(key, LOADING);
    this.request(key);
  }

  delete(namespace: string, name: string): void {
    this.existing.delete(`${namespace}/${name}`);
    this.update(`${namespace}/${name}`, undefined);
  }

  stop(): Promise<void> {
    return this.queue.stop();
  }

  private request(key: string): void {
    if (this.overdue.size >= AT_ONCE) this.unavailable.set(key, SLOW);
    if (!this.unavailable.has(key)) this.awaited.add(key);
    this.queue.add(key);
  }

  private async load(key: string): Promise<void> {
    if (!this.wanted.has(key)) return;
    const { client, resource, patienceMs, keep, onFailure } = this.options;
    const timer = patienceMs === undefined ? undefined : setTimeout(() => this.becameOverdue(key), patienceMs);
    try {
      const object = await client.get(resource, ...namesIn(key));
      // It may have been deleted while the answer was on its way.
      this.update(key, object && this.existing.has(key) ? keep(object) : undefined);
    } catch (error) {
      onFailure?.(error);
      const forbidden = `the operator may not read it; give its role "get" on ${resource.plural}`;
      this.giveUp(key, hasStatus(error, 403) ? forbidden : `${messageOf(error)}; the operator keeps trying`);
      throw error;
    } finally {
      clearTimeout(timer);
      this.overdue.delete(key);
    }
  }

  private becameOverdue(key: string): void {
    this.overdue.add(key);
    // With every worker held up, those in line have no better prospect.
    const affected = this.overdue.size >= AT_ONCE ? [...this.awaited] : [key];
    for (const one of affected) if (this.awaited.has(one)) this.giveUp(one, SLOW);
  }

  private giveUp(key: string, why: string): void {
    if (!this.wanted.has(key) || !this.existing.has(key) || this.unavailable.get(key) === why) return;
    this.awaited.delete(key);
    this.unavailable.set(key, why);
    this.options.onChange(...namesIn(key));
  }

  private update(key: string, content: T | undefined): void {
    if (!this.wanted.has(key)) return;
    this.wanted.set(key, content);
    this.awaited.delete(key);
    this.unavailable.delete(key);
    this.options.onChange(...namesIn(key));
  }
}

const namesIn = (key: string): [namespace: string, name: string] => key.split('/') as [string, string];
