import type { Change } from '../apisix/admin-client.ts';
import type { Outcome } from '../model/outcome.ts';
import type { LiveState } from './live-state.ts';
import type { Version } from './version.ts';

export interface Step extends Change {
  key: string;
  before: Version | undefined;
  after: Version | undefined;
  outcome?: Outcome;
  /** A step on the way to another key's goal, after which this key is decided again. */
  interim?: boolean;
}

/** The writes that are under way. `liveState` runs ahead to their result, as later decisions build on that. */
export class Batch {
  private readonly steps = new Map<string, Step>();
  private readonly freed = new Set<string>();

  constructor(private readonly liveState: LiveState) {}

  get size(): number {
    return this.steps.size;
  }

  has(key: string): boolean {
    return this.steps.has(key);
  }

  all(): Step[] {
    return [...this.steps.values()];
  }

  /** APISIX checks a write against what it held before the batch, so what a batch frees is free only after it. */
  frees({ exclusives }: Version): boolean {
    return exclusives.some((exclusive) => this.freed.has(exclusive));
  }

  add({ key, type, id }: Version, after: Version | undefined): Step {
    const before = this.liveState.get(key);
    const step: Step = { key, type, id, json: after?.json, before, after };
    this.steps.set(key, step);
    this.liveState.set(key, after);
    for (const exclusive of before?.exclusives ?? [])
      if (!after?.exclusives.includes(exclusive)) this.freed.add(exclusive);
    return step;
  }

  finish({ key, before }: Step, written: boolean): void {
    this.steps.delete(key);
    if (!written) this.liveState.set(key, before);
    if (this.steps.size === 0) this.freed.clear();
  }
}
