import { createHash } from 'node:crypto';
import { type Counter, counterId, type Store } from '../store/store.ts';
import { retryAfterMs } from './retry-after.ts';
import { pairOrder, type Strategies } from './rotation.ts';
import { ConfigError, type Grant, type Limits, type Pair, type ProviderResponse, type Usage } from './types.ts';
import { type NamedWindow, shortestFirst } from './windows.ts';

export interface PoolModel {
  name: string;
  windows: readonly NamedWindow[];
}

export interface Draw extends Strategies {
  size: number;
  borrow: boolean;
  skip?: ((pair: Pair) => boolean) | undefined;
}

interface PairCounter extends Pair, Counter {
  readonly windows: readonly NamedWindow[];
}

/** Stands for a key wherever it is stored. */
export function digest(key: string): string {
  return createHash('sha256').update(key).digest('hex').slice(0, 32);
}

export function isSamePair(a: Pair, b: Pair): boolean {
  return a.api === b.api && a.key === b.key && a.model === b.model;
}

/** Every pair of key and model of one API. The counts are in the store, so a pool can be made anew at any time. */
export class Pool {
  readonly #store: Store;
  readonly #keyCount: number;
  readonly #modelCount: number;
  readonly #pairs: PairCounter[];
  #turn = 0;

  constructor(store: Store, api: string, keys: readonly string[], models: readonly PoolModel[]) {
    this.#store = store;
    this.#keyCount = keys.length;
    this.#modelCount = models.length;
    this.#pairs = models.flatMap(({ name: model, windows: unsorted }) => {
      const windows = shortestFirst(unsorted);
      return keys.map((key) => ({ api, key, model, windows, id: counterId('pair', api, digest(key), model) }));
    });
  }

  /** Up to `size` grants in one atomic step. `waitMs` is 0 if all were made, or if every pair was skipped. */
  async draw(draw: Draw): Promise<{ grants: Grant[]; waitMs: number }> {
    const { size, borrow, skip } = draw;
    const orders: number[][] = [];
    while (orders.length < size) {
      const order = pairOrder(this.#keyCount, this.#modelCount, draw, this.#turn++);
      orders.push(skip ? order.filter((index) => !skip(this.#pairs[index] as Pair)) : order);
    }
    if (!orders[0]?.length) return { grants: [], waitMs: 0 };
    const { taken, waitMs } = await this.#store.take(this.#pairs, orders, borrow);
    const grants = taken.map(({ index, borrowed, used }): Grant => {
      const { api, key, model, windows } = this.#pairs[index] as PairCounter;
      const remaining: Limits = {};
      for (const [at, { name, limit }] of windows.entries()) remaining[name] = Math.max(0, limit - (used[at] ?? 0));
      return { granted: true, api, key, model, borrowed, remaining };
    });
    return { grants, waitMs };
  }

  freeze(pair: Pair, ms: number): Promise<void> {
    return this.#store.freeze(this.#find(pair), ms);
  }

  /** Freezes the pair if the provider answered 429. Returns for how long. */
  async observe(pair: Pair, { status, headers }: ProviderResponse): Promise<number> {
    const ms = status === 429 ? retryAfterMs(headers) : 0;
    if (ms > 0) await this.freeze(pair, ms);
    return ms;
  }

  async usage(pair: Pair): Promise<Usage> {
    const counter = this.#find(pair);
    const { readings, frozenMs, ...totals } = await this.#store.read(counter);
    const windows: Usage['windows'] = {};
    readings.forEach(({ used, resetMs }, at) => {
      const { name, limit } = counter.windows[at] as NamedWindow;
      windows[name] = { limit, used, remaining: Math.max(0, limit - used), resetSeconds: resetMs / 1000 };
    });
    return { windows, frozenSeconds: frozenMs / 1000, ...totals };
  }

  #find(pair: Pair): PairCounter {
    const found = this.#pairs.find((candidate) => isSamePair(candidate, pair));
    if (found) return found;
    const field = this.#pairs.some(({ model }) => model === pair.model) ? 'key' : 'model';
    throw new ConfigError(`pair.${field}: is not one of the ${field}s of API ${JSON.stringify(pair.api)}`);
  }
}
