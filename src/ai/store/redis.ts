import { RedisClock } from './clock.ts';
import { Connection } from './connection.ts';
import { type RedisClient, RedisUnavailableError } from './options.ts';
import { ADMIT, FREEZE, READ, RECALL, REFUND, REMEMBER, RENEW, type Script, SETTLE, TAKE } from './scripts.ts';
import type { Admission, Counter, CounterState, Reading, Slot, Store, TakeResult, Window } from './store.ts';

type RawReadings = [used: number, resetMs: number][];
type RawTaken = [index: number, borrowed: number, ...used: number[]];

const MOST_SENDINGS = 5;
const encodedWindows = new WeakMap<readonly Window[], string>();

function encode({ windows }: Counter): string {
  let json = encodedWindows.get(windows);
  if (json === undefined) {
    json = JSON.stringify(windows.map(({ unit, ms, limit }) => [`${unit}:${ms}`, ms, limit, unit]));
    encodedWindows.set(windows, json);
  }
  return json;
}

function decode(readings: RawReadings): Reading[] {
  return readings.map(([used, resetMs]) => ({ used, resetMs }));
}

/** Counts that several processes share. Every method is one script, and so one round trip. */
export class RedisStore implements Store {
  readonly #client: RedisClient;
  readonly #clock = new RedisClock();
  readonly #prefix: string;
  readonly #onError: ((error: RedisUnavailableError) => void) | undefined;

  constructor(redis: string | RedisClient, prefix: string, onError?: (error: RedisUnavailableError) => void) {
    this.#client = typeof redis === 'string' ? new Connection(redis) : redis;
    this.#prefix = prefix;
    this.#onError = onError;
  }

  async take(counters: readonly Counter[], orders: number[][], borrow: boolean): Promise<TakeResult> {
    const keys = counters.map((counter) => this.#key(counter));
    const args = [...counters.map(encode), JSON.stringify(orders), borrow ? '1' : '0'];
    const [waitMs, ...taken] = await this.#runInTime<[number, ...RawTaken[]]>(TAKE, keys, args);
    return { waitMs, taken: taken.map(([index, borrowed, ...used]) => ({ index, borrowed: borrowed === 1, used })) };
  }

  async freeze(counter: Counter, ms: number): Promise<void> {
    await this.#run(FREEZE, [this.#key(counter)], [`${ms}`]);
  }

  async read(counter: Counter): Promise<CounterState> {
    type Reply = [RawReadings, number, number, number, number];
    const reply = await this.#run<Reply>(READ, [this.#key(counter)], [encode(counter)]);
    const [readings, frozenMs, granted, borrowed, limitReached] = reply;
    return { readings: decode(readings), frozenMs, granted, borrowed, limitReached };
  }

  admit(counter: Counter, slot?: Slot): Promise<Admission> {
    return this.#admit('count', counter, slot);
  }

  peek(counter: Counter, slot?: Slot): Promise<Admission> {
    return this.#admit('peek', counter, slot);
  }

  async #admit(mode: 'count' | 'peek', counter: Counter, slot?: Slot): Promise<Admission> {
    const keys = [this.#key(counter), this.#slotsKey(counter)];
    const args = [encode(counter), mode, ...(slot ? [slot.id, `${slot.limit}`, `${slot.leaseMs}`] : [])];
    const [admitted, readings, slotsInUse] = await this.#runInTime<[number, RawReadings, number]>(ADMIT, keys, args);
    return { admitted: admitted === 1, readings: decode(readings), slotsInUse };
  }

  async refund(counter: Counter): Promise<void> {
    await this.#run(REFUND, [this.#key(counter)], [encode(counter)]);
  }

  async renew(counter: Counter, slot: Slot): Promise<void> {
    await this.#run(RENEW, [this.#slotsKey(counter)], [slot.id, `${slot.leaseMs}`]);
  }

  async settle(counter: Counter, tokens: number, slot?: Slot): Promise<Reading[]> {
    const keys = [this.#key(counter), this.#slotsKey(counter)];
    return decode(await this.#run(SETTLE, keys, [encode(counter), `${tokens}`, ...(slot ? [slot.id] : [])]));
  }

  async remember(ids: readonly string[], note: string, ms: number): Promise<void> {
    await this.#run(
      REMEMBER,
      ids.map((id) => this.#key({ id })),
      [note, `${ms}`],
    );
  }

  async recall(ids: readonly string[]): Promise<(string | undefined)[]> {
    const notes = await this.#run<string[]>(
      RECALL,
      ids.map((id) => this.#key({ id })),
      [],
    );
    return notes.map((note) => note || undefined);
  }

  close(): void {
    if (this.#client instanceof Connection) this.#client.close();
  }

  #key({ id }: { id: string }): string {
    return `${this.#prefix}:${id}`;
  }

  #slotsKey(counter: Counter): string {
    return `${this.#key(counter)}:slots`;
  }

  /** A script that says it came too late has counted nothing, and Redis is there to say so: it is sent again. */
  async #runInTime<Reply>(script: Script, keys: string[], args: string[]): Promise<Reply> {
    for (let sendings = 0; sendings < MOST_SENDINGS; sendings++) {
      const sentAt = performance.now();
      const [time, reply] = await this.#run<[number, Reply?]>(script, keys, [...args, `${this.#clock.deadline()}`]);
      this.#clock.learn(time, sentAt);
      if (reply) return reply;
    }
    this.#fail(new Error('it runs every script too late'));
  }

  #run<Reply>({ sha, source }: Script, keys: string[], args: string[]): Promise<Reply> {
    return this.#client.evalsha(sha, keys.length, ...keys, ...args).catch(async (error: Error) => {
      if (!error.message.startsWith('NOSCRIPT')) this.#fail(error);
      return this.#client.eval(source, keys.length, ...keys, ...args).catch((cause: Error) => this.#fail(cause));
    }) as Promise<Reply>;
  }

  /** The cause is not passed on: ioredis attaches the failed command, which may hold the password. */
  #fail(cause: NodeJS.ErrnoException): never {
    const error = new RedisUnavailableError(`Redis is unavailable: ${cause.message || cause.code}`);
    this.#onError?.(error);
    throw error;
  }
}
