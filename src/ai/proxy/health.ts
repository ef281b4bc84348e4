import type { Log } from '../../lib/log.ts';
import type { Pair } from '../limiter/types.ts';

const FIRST_REST_MS = 5000;
const LONGEST_REST_MS = 300_000;
/** A rest that no request has come to probe for this long says nothing of the present. */
const STALE_MS = 600_000;

/** A pair on one endpoint: a provider that lacks one endpoint is not rested for the others. */
export interface Target {
  pair: Pair;
  /** How logs and metrics speak of it. `key` is where the key came from. */
  labels: { model: string; provider_model: string; key: string; endpoint: string };
}

interface Rest {
  target: Target;
  /** `probing` while the one request that may try the pair is under way. */
  state: 'resting' | 'probing';
  lengthMs: number;
  until: number;
}

function idOf({ pair, labels }: Target): string {
  return `${pair.api} ${labels.endpoint} ${pair.key} ${pair.model}`;
}

/** Which pairs this replica has seen fail, and leaves alone for a while. */
export class Health {
  readonly #rests = new Map<string, Rest>();
  readonly #log: Log;

  constructor(log: Log) {
    this.#log = log;
  }

  get resting(): Target[] {
    return [...this.#rests.values()].map(({ target }) => target).filter((target) => this.#restOf(target));
  }

  /** The time until a probe is due, or undefined for a pair in good health. */
  restMs(target: Target): number | undefined {
    const rest = this.#restOf(target);
    return rest && Math.max(0, rest.until - Date.now());
  }

  /** If a probe is due and no other request has it, gives it to the caller. Returns how to give it back. */
  claimProbe(target: Target): (() => void) | undefined {
    const rest = this.#restOf(target);
    if (rest?.state !== 'resting' || rest.until > Date.now()) return undefined;
    rest.state = 'probing';
    return () => {
      rest.state = 'resting';
    };
  }

  failed(target: Target, error: string): void {
    const last = this.#restOf(target);
    // Calls that fail together are one failure.
    if (last?.state === 'resting') return;
    const lengthMs = last ? Math.min(2 * last.lengthMs, LONGEST_REST_MS) : FIRST_REST_MS;
    this.#rests.set(idOf(target), { target, state: 'resting', lengthMs, until: Date.now() + lengthMs });
    this.#log.warn({ ...target.labels, error, seconds: lengthMs / 1000 }, 'resting a provider key');
  }

  answered(target: Target): void {
    if (this.#rests.delete(idOf(target))) this.#log.info(target.labels, 'a provider key works again');
  }

  keepOnly(isCurrent: (target: Target) => boolean): void {
    for (const [id, { target }] of this.#rests) if (!isCurrent(target)) this.#rests.delete(id);
  }

  #restOf(target: Target): Rest | undefined {
    const id = idOf(target);
    const rest = this.#rests.get(id);
    if (rest?.state !== 'resting' || Date.now() < rest.until + STALE_MS) return rest;
    this.#rests.delete(id);
    return undefined;
  }
}
