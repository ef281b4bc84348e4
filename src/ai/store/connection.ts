import { Cluster, type Redis } from 'ioredis';
import { clientFor } from './clients.ts';
import { LIFETIME_MS } from './clock.ts';
import type { RedisClient } from './options.ts';
import { afterListening } from './patience.ts';

/** Longer than a script's lifetime, so that one which was given up on can no longer count. */
const SILENCE_MS = LIFETIME_MS + 500;

/** A connection that fails at once while Redis is away, rather than queueing requests. */
export class Connection implements RedisClient {
  readonly #redis: Redis | Cluster;
  readonly #firstAttempt: Promise<void>;
  /** While `silent`, no command is sent, and those under way get their time before the socket is dropped. */
  #state: 'starting' | 'open' | 'silent' = 'starting';
  #underWay = 0;
  #lastError = new Error('not connected');
  #corked = false;

  constructor(url: string) {
    const redis = clientFor(url);
    this.#redis = redis;
    redis.on('error', (error: Error & { lastNodeError?: Error }) => {
      this.#lastError = error.lastNodeError ?? error;
    });
    redis.on('ready', () => {
      this.#lastError = new Error('the connection was closed');
    });
    this.#firstAttempt = new Promise((resolve) => {
      const over = (): void => {
        cancel();
        if (this.#state === 'starting') this.#state = 'open';
        resolve();
      };
      // A Redis that is loading its data is neither ready nor closed.
      const cancel = afterListening(2 * SILENCE_MS, over);
      for (const event of ['ready', 'close', 'end']) redis.once(event, over);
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
    const redis = this.#redis;
    if (this.#state === 'starting') return this.#firstAttempt.then(() => this.#send(command));
    if (this.#state === 'silent' || redis.status !== 'ready') return Promise.reject(this.#lastError);
    if (!(redis instanceof Cluster)) return this.#sendToPrimary(redis, command);
    return this.#timed(command()).catch((error) => {
      // The other nodes go on serving, and may know of a new primary.
      redis.refreshSlotsCache();
      throw error;
    });
  }

  async #sendToPrimary(redis: Redis, command: () => Promise<unknown>): Promise<unknown> {
    this.#shareWrite(redis);
    this.#underWay++;
    try {
      const reply = await this.#timed(command(), (error) => {
        this.#state = 'silent';
        this.#lastError = error;
      });
      this.#state = 'open';
      return reply;
    } finally {
      if (--this.#underWay === 0 && this.#state === 'silent') {
        this.#state = 'open';
        redis.stream.destroy(this.#lastError);
      }
    }
  }

  #timed(reply: Promise<unknown>, onSilence?: (error: Error) => void): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const cancel = afterListening(SILENCE_MS, () => {
        const error = new Error(`no answer within ${SILENCE_MS} ms`);
        onSilence?.(error);
        reject(error);
      });
      reply.then(resolve, reject).then(cancel);
    });
  }

  /** Lets the commands of one turn of the event loop leave in one system call. */
  #shareWrite({ stream }: Redis): void {
    if (this.#corked) return;
    this.#corked = true;
    stream.cork();
    process.nextTick(() => {
      this.#corked = false;
      stream.uncork();
    });
  }
}
