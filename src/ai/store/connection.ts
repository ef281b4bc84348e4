import { Redis } from 'ioredis';
import { backoffMs } from '../../lib/backoff.ts';
import type { RedisClient } from './options.ts';

const SILENCE_MS = 2000;

/** A connection that fails at once while Redis is away, rather than queueing requests, and reconnects without end. */
export class Connection implements RedisClient {
  readonly #redis: Redis;
  #firstAttempt: Promise<void> | undefined;
  #lastError = new Error('not connected');
  #corked = false;

  constructor(url: string) {
    const redis = new Redis(url, {
      enableOfflineQueue: false,
      maxRetriesPerRequest: 0,
      // A script whose answer was lost may have run; sent again, it would count twice.
      autoResendUnfulfilledCommands: false,
      connectTimeout: SILENCE_MS,
      socketTimeout: SILENCE_MS,
      retryStrategy: (failures) => backoffMs(failures, 50, 1000),
      // After a failover, the old primary answers but takes no writes.
      reconnectOnError: (error) => error.message.includes('READONLY'),
    });
    redis.on('error', (error: Error) => {
      this.#lastError = error;
    });
    redis.on('ready', () => {
      this.#lastError = new Error('the connection was closed');
    });
    this.#redis = redis;
    this.#firstAttempt = new Promise<void>((resolve) => {
      redis.once('ready', resolve).once('close', resolve).once('end', resolve);
      // A Redis that is loading its data is neither ready nor closed.
      setTimeout(resolve, 2 * SILENCE_MS).unref();
    }).then(() => {
      this.#firstAttempt = undefined;
    });
  }

  eval(script: string, keyCount: number, ...rest: string[]): Promise<unknown> {
    return this.#send(() => this.#redis.eval(script, keyCount, ...rest));
  }

  evalsha(sha: string, keyCount: number, ...rest: string[]): Promise<unknown> {
    return this.#send(() => this.#redis.evalsha(sha, keyCount, ...rest));
  }

  close(): void {
    this.#redis.disconnect();
  }

  #send(command: () => Promise<unknown>): Promise<unknown> {
    if (this.#firstAttempt) return this.#firstAttempt.then(() => this.#send(command));
    if (this.#redis.status !== 'ready') return Promise.reject(this.#lastError);
    this.#shareWrite();
    return command();
  }

  /** Lets the commands of one turn of the event loop leave in one system call. */
  #shareWrite(): void {
    if (this.#corked) return;
    const { stream } = this.#redis;
    this.#corked = true;
    stream.cork();
    process.nextTick(() => {
      this.#corked = false;
      stream.uncork();
    });
  }
}
