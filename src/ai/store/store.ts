/** A fixed window. It opens with the first request after the last one closed. */
export interface Window {
  readonly unit: 'requests' | 'tokens';
  readonly ms: number;
  readonly limit: number;
}

/** Counts are kept by id, unit and length of window, never by limit, so a changed limit keeps its count. */
export interface Counter {
  readonly id: string;
  /** For `take`, shortest first. */
  readonly windows: readonly Window[];
}

/** The state of one window. A window that is not open reports its whole length. */
export interface Reading {
  used: number;
  resetMs: number;
}

export interface Taken {
  /** An index into the counters. */
  index: number;
  borrowed: boolean;
  /** For each window, with this request. */
  used: number[];
}

export interface TakeResult {
  taken: Taken[];
  /** If an order was not met: the time until one of its counters has room. */
  waitMs: number;
}

export interface CounterState {
  readings: Reading[];
  frozenMs: number;
  granted: number;
  borrowed: number;
  limitReached: number;
}

/** A place among the requests in progress. It lapses unless renewed, so that a dead process holds none. */
export interface Slot {
  readonly id: string;
  readonly limit: number;
  readonly leaseMs: number;
}

export interface Admission {
  admitted: boolean;
  readings: Reading[];
  slotsInUse: number;
}

/** Where counts live. Each call is one atomic step. */
export interface Store {
  /**
   * For each order, a list of indexes into `counters`, counts a request against the first counter that is not frozen
   * and has room in every window. Failing that, and if `borrow` is set, a full window passes while the next longer one
   * has room. Stops at the first order that cannot be met.
   */
  take(counters: readonly Counter[], orders: number[][], borrow: boolean): Promise<TakeResult>;
  /** Never shortens a freeze, except that 0 lifts it. */
  freeze(counter: Counter, ms: number): Promise<void>;
  read(counter: Counter): Promise<CounterState>;
  /** If every window has room and a slot is free, counts one request and holds the slot. Otherwise counts nothing. */
  admit(counter: Counter, slot?: Slot): Promise<Admission>;
  /** Says whether `admit` would, and counts nothing. */
  peek(counter: Counter, slot?: Slot): Promise<Admission>;
  /** Takes back a request that `admit` counted. */
  refund(counter: Counter): Promise<void>;
  renew(counter: Counter, slot: Slot): Promise<void>;
  /** Counts the tokens of a finished request and frees its slot. */
  settle(counter: Counter, tokens: number, slot?: Slot): Promise<Reading[]>;
  /** Keeps a note under each id that has none yet. The ids are of one group. */
  remember(ids: readonly string[], note: string, ms: number): Promise<void>;
  recall(ids: readonly string[]): Promise<(string | undefined)[]>;
  close(): void;
}

/** How long a counter, with its totals, outlives its last window or freeze. */
export const RETENTION_MS = 86_400_000;

/** The id of a counter. Redis Cluster keeps ids with the same `group` on one node, as a script requires. */
export function counterId(kind: string, group: string, ...parts: string[]): string {
  // The trip through UTF-8 replaces lone surrogates, which encodeURIComponent refuses.
  const encode = (text: string) => encodeURIComponent(Buffer.from(text).toString());
  return [kind, `{${encode(group)}}`, ...parts.map(encode)].join(':');
}
