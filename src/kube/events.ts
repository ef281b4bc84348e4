import { hash } from 'node:crypto';
import { type Log, messageOf } from '../lib/log.ts';
import { hasStatus, KubeError } from './answers.ts';
import type { KubeClient } from './client.ts';
import { pause } from './clock.ts';
import type { ApiResource, KubeObject, ObjectMeta } from './types.ts';
import { type QueueMetrics, WorkQueue } from './work-queue.ts';

const EVENTS: ApiResource = { group: '', version: 'v1', plural: 'events', kind: 'Event', namespaced: true };
/** Normal events stop earlier, so that a flood of good news leaves room for warnings. */
const MOST_PENDING = { Normal: 8000, Warning: 10_000 };
const LONGEST_MESSAGE = 1024;
const LONGEST_NAME_PREFIX = 200;
const MOST_ATTEMPTS = 20;
const BUSY_POLL_MS = 100;

export interface EventRecorderOptions {
  client: KubeClient;
  log: Log;
  component: string;
  instance: string;
  /** Asked before each write. While false, events are dropped. */
  mayWrite(): boolean;
  /** While true, events wait: they come last. */
  busy?(): boolean;
  metrics?: QueueMetrics;
}

interface Pending {
  about: { apiVersion: string; kind: string; name: string; namespace?: string; uid?: string };
  type: 'Normal' | 'Warning';
  reason: string;
  message: string;
  count: number;
  firstAt: number;
  lastAt: number;
  attempts: number;
}

/** Writes Events in the background. It needs the verbs create and patch. */
export class EventRecorder {
  readonly #options: EventRecorderOptions;
  readonly #pending = new Map<string, Pending>();
  readonly #queue: WorkQueue;
  readonly #stopped = new AbortController();
  #overflowing = false;

  constructor(options: EventRecorderOptions) {
    const { log, metrics } = options;
    this.#options = options;
    this.#queue = new WorkQueue({ name: 'events', concurrency: 1, work: (name) => this.#deliver(name), log, metrics });
  }

  record(
    { apiVersion, kind, metadata }: { apiVersion: string; kind: string; metadata: ObjectMeta },
    type: 'Normal' | 'Warning',
    reason: string,
    text: string,
  ): void {
    if (this.#stopped.signal.aborted) return;
    const about = { apiVersion, kind, name: metadata.name, namespace: metadata.namespace, uid: metadata.uid };
    const message = shorten(text);
    // The same news gets the same name, so any later process counts on the same Event.
    const digest = hash('sha256', JSON.stringify([about, type, reason, message]));
    const name = `${about.name.slice(0, LONGEST_NAME_PREFIX).replace(/[.-]+$/, '')}.${digest.slice(0, 16)}`;
    const now = Date.now();
    const known = this.#pending.get(name);
    if (known) {
      known.count++;
      known.lastAt = now;
    } else if (this.#pending.size < MOST_PENDING[type]) {
      this.#pending.set(name, { about, type, reason, message, count: 1, firstAt: now, lastAt: now, attempts: 0 });
      this.#queue.add(name);
    } else if (!this.#overflowing) {
      this.#overflowing = true;
      this.#options.log.warn('too many Events are waiting; dropping new ones');
    }
  }

  /** Drops what is not yet written. */
  async stop(): Promise<void> {
    this.#stopped.abort();
    await this.#queue.stop();
    this.#pending.clear();
  }

  async #deliver(name: string): Promise<void> {
    const { signal } = this.#stopped;
    while (this.#options.busy?.() && !signal.aborted) await pause(BUSY_POLL_MS, signal);
    const event = this.#pending.get(name);
    if (!event) return;
    const { count } = event;
    try {
      await this.#write(name, event, count);
    } catch (error) {
      if (signal.aborted) return;
      if (!hasStatus(error, 400, 403, 422) && ++event.attempts < MOST_ATTEMPTS) throw error;
      this.#options.log.warn({ event: name, error: messageOf(error) }, 'could not record an Event');
    }
    event.count -= count;
    if (event.count > 0) this.#queue.add(name);
    else this.#pending.delete(name);
    if (this.#pending.size === 0) this.#overflowing = false;
  }

  async #write(name: string, { about, type, reason, message, firstAt, lastAt }: Pending, count: number): Promise<void> {
    const { client, component, instance } = this.#options;
    const limits = { signal: this.#stopped.signal };
    const metadata = { name, namespace: about.namespace || 'default' };
    const latest = {
      lastTimestamp: new Date(lastAt).toISOString(),
      source: { component },
      reportingComponent: component,
      reportingInstance: instance,
    };
    if (!this.#options.mayWrite()) return;
    try {
      const firstTimestamp = new Date(firstAt).toISOString();
      const event = { metadata, involvedObject: about, type, reason, message, count, firstTimestamp, ...latest };
      await client.create(EVENTS, event, limits);
    } catch (error) {
      // The namespace is gone or going, and the object with it.
      if (hasStatus(error, 404) || (error instanceof KubeError && error.causes.includes('NamespaceTerminating')))
        return;
      if (!hasStatus(error, 409)) throw error;
      if (!this.#options.mayWrite()) return;
      // The answer to a patch tells the count so far, which spares the account the right to read Events.
      const stored = await client.patch<KubeObject & { count?: number }>(EVENTS, metadata, latest, limits);
      const raised = {
        metadata: { resourceVersion: stored.metadata.resourceVersion },
        count: (stored.count ?? 1) + count,
      };
      if (this.#options.mayWrite()) await client.patch(EVENTS, metadata, raised, limits);
    }
  }
}

/** Cuts between characters, and copies, so that the long original can be freed. */
function shorten(message: string): string {
  if (Buffer.byteLength(message) <= LONGEST_MESSAGE) return message;
  const head = Buffer.from(message.slice(0, LONGEST_MESSAGE)).subarray(0, LONGEST_MESSAGE - 3);
  return `${new TextDecoder().decode(head, { stream: true })}...`;
}
