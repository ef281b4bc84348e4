import type { Admission, Counter, CounterState, Reading, Slot, Store, Taken, TakeResult } from './store.ts';
import { Tally } from './tally.ts';

const SWEEP_INTERVAL_MS = 3_600_000;
const MOST_NOTES = 100_000;

/** Counts for one process. */
export class MemoryStore implements Store {
  readonly #tallies = new Map<string, Tally>();
  readonly #notes = new Map<string, { note: string; until: number }>();
  #nextSweep = 0;

  async take(counters: readonly Counter[], orders: number[][], borrow: boolean): Promise<TakeResult> {
    const now = Date.now();
    const taken: Taken[] = [];
    for (const order of orders) {
      let result = this.#takeFirst(counters, order, false, now);
      if (borrow && typeof result === 'number') result = this.#takeFirst(counters, order, true, now);
      if (typeof result === 'number') return { taken, waitMs: result };
      taken.push(result);
    }
    return { taken, waitMs: 0 };
  }

  /** What was taken, or else the time to wait. */
  #takeFirst(counters: readonly Counter[], order: number[], borrowed: boolean, now: number): Taken | number {
    let soonest = 0;
    for (const index of order) {
      const counter = counters[index] as Counter;
      const tally = this.#tally(counter, now);
      const fullMs = tally.waitMs(counter.windows, borrowed, now);
      const waitMs = Math.max(fullMs, tally.frozenUntil - now);
      if (waitMs === 0) {
        tally.totals.granted++;
        if (borrowed) tally.totals.borrowed++;
        return { index, borrowed, used: counter.windows.map((window) => tally.add(window, 1, now).used) };
      }
      if (fullMs > 0 && !borrowed) tally.totals.limitReached++;
      if (soonest === 0 || waitMs < soonest) soonest = waitMs;
    }
    return soonest;
  }

  async freeze(counter: Counter, ms: number): Promise<void> {
    const now = Date.now();
    const tally = this.#tally(counter, now);
    tally.frozenUntil = ms === 0 ? 0 : Math.max(tally.frozenUntil, now + ms);
    tally.keep(tally.frozenUntil);
  }

  async read(counter: Counter): Promise<CounterState> {
    const now = Date.now();
    const tally = this.#tally(counter, now);
    const readings = counter.windows.map((window) => tally.read(window, now));
    return { readings, frozenMs: Math.max(0, tally.frozenUntil - now), ...tally.totals };
  }

  async admit(counter: Counter, slot?: Slot): Promise<Admission> {
    const now = Date.now();
    const before = this.#peek(counter, slot, now);
    if (!before.admitted) return before;
    const tally = this.#tally(counter, now);
    if (slot) tally.slots.set(slot.id, now + slot.leaseMs);
    const readings = counter.windows.map((window) => tally.add(window, window.unit === 'requests' ? 1 : 0, now));
    return { admitted: true, readings, slotsInUse: slot ? before.slotsInUse + 1 : 0 };
  }

  async peek(counter: Counter, slot?: Slot): Promise<Admission> {
    return this.#peek(counter, slot, Date.now());
  }

  #peek(counter: Counter, slot: Slot | undefined, now: number): Admission {
    const { windows } = counter;
    const tally = this.#tally(counter, now);
    const slotsInUse = slot ? tally.slotsInUse(now) : 0;
    const admitted = tally.waitMs(windows, false, now) === 0 && (!slot || slotsInUse < slot.limit);
    return { admitted, readings: windows.map((window) => tally.read(window, now)), slotsInUse };
  }

  async refund(counter: Counter): Promise<void> {
    const now = Date.now();
    const tally = this.#tally(counter, now);
    for (const window of counter.windows) {
      if (window.unit === 'requests' && tally.read(window, now).used > 0) tally.add(window, -1, now);
    }
  }

  async renew(counter: Counter, slot: Slot): Promise<void> {
    const now = Date.now();
    this.#tally(counter, now).slots.set(slot.id, now + slot.leaseMs);
  }

  async settle(counter: Counter, tokens: number, slot?: Slot): Promise<Reading[]> {
    const now = Date.now();
    const tally = this.#tally(counter, now);
    if (slot) tally.slots.delete(slot.id);
    return counter.windows.map((window) =>
      window.unit === 'tokens' ? tally.add(window, tokens, now) : tally.read(window, now),
    );
  }

  async remember(ids: readonly string[], note: string, ms: number): Promise<void> {
    const now = Date.now();
    for (const id of ids) if (!this.#note(id, now)) this.#notes.set(id, { note, until: now + ms });
    if (this.#notes.size <= MOST_NOTES) return;
    for (const oldest of this.#notes.keys()) {
      if (this.#notes.size <= 0.9 * MOST_NOTES) break;
      this.#notes.delete(oldest);
    }
  }

  async recall(ids: readonly string[]): Promise<(string | undefined)[]> {
    const now = Date.now();
    return ids.map((id) => this.#note(id, now));
  }

  #note(id: string, now: number): string | undefined {
    const kept = this.#notes.get(id);
    return kept && kept.until > now ? kept.note : undefined;
  }

  close(): void {
    this.#notes.clear();
    this.#tallies.clear();
  }

  #tally({ id }: Counter, now: number): Tally {
    if (now >= this.#nextSweep) {
      this.#nextSweep = now + SWEEP_INTERVAL_MS;
      for (const [key, tally] of this.#tallies) if (tally.keepUntil <= now) this.#tallies.delete(key);
    }
    const tally = this.#tallies.get(id) ?? new Tally();
    this.#tallies.set(id, tally);
    tally.keep(now);
    return tally;
  }
}
