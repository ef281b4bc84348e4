import type { Log } from '../lib/log.ts';
import type { KubeClient } from './client.ts';
import type { ApiResource, KubeObject } from './types.ts';
import { type QueueMetrics, WorkQueue } from './work-queue.ts';

export const LOADING = Symbol('loading');

export interface OnDemandOptions<T> {
  client: KubeClient;
  resource: ApiResource;
  log: Log;
  metrics?: QueueMetrics;
  /** Makes what is kept of an object. */
  keep(object: KubeObject): T;
  /** What `get` gives for this name has changed. */
  onChange(namespace: string, name: string): void;
}

/**
 * The content of objects that a metadata-only informer announces, fetched only while somebody asks for it. Memory then
 * does not grow with the size of Secrets that nothing refers to. Pass the informer's calls on to `set` and `delete`.
 */
export class OnDemand<T> {
  private readonly existing = new Set<string>();
  private readonly wanted = new Map<string, T | typeof LOADING | undefined>();
  private readonly queue: WorkQueue;

  constructor(private readonly options: OnDemandOptions<T>) {
    const { resource, log, metrics } = options;
    this.queue = new WorkQueue({ name: resource.plural, concurrency: 16, work: (key) => this.load(key), log, metrics });
  }

  /** The last content that was read stays until its successor has arrived. */
  get(namespace: string, name: string): T | typeof LOADING | undefined {
    const key = `${namespace}/${name}`;
    if (!this.wanted.has(key)) {
      this.wanted.set(key, this.existing.has(key) ? LOADING : undefined);
      if (this.existing.has(key)) this.queue.add(key);
    }
    return this.wanted.get(key);
  }

  /** Whether it exists. Fetches nothing. */
  has(namespace: string, name: string): boolean {
    return this.existing.has(`${namespace}/${name}`);
  }

  /** Whether some content is still on its way. */
  get loading(): boolean {
    return !this.queue.idle;
  }

  /** Nobody needs this one any more. */
  release(namespace: string, name: string): void {
    this.wanted.delete(`${namespace}/${name}`);
  }

  set({ metadata }: KubeObject): void {
    const key = `${metadata.namespace}/${metadata.name}`;
    this.existing.add(key);
    if (!this.wanted.has(key)) return;
    if (this.wanted.get(key) === undefined) this.wanted.set(key, LOADING);
    this.queue.add(key);
  }

  delete(namespace: string, name: string): void {
    this.existing.delete(`${namespace}/${name}`);
    this.update(namespace, name, undefined);
  }

  stop(): Promise<void> {
    return this.queue.stop();
  }

  private async load(key: string): Promise<void> {
    if (!this.wanted.has(key)) return;
    const [namespace = '', name = ''] = key.split('/');
    const object = await this.options.client.get(this.options.resource, namespace, name);
    // It may have been deleted while the answer was on its way.
    this.update(namespace, name, object && this.existing.has(key) ? this.options.keep(object) : undefined);
  }

  private update(namespace: string, name: string, content: T | undefined): void {
    const key = `${namespace}/${name}`;
    if (!this.wanted.has(key)) return;
    this.wanted.set(key, content);
    this.options.onChange(namespace, name);
  }
}
