import type { RateLimit } from '../../api/model.ts';
import { WINDOW_SECONDS } from '../limiter/windows.ts';
import { type Counter, counterId, type Window } from '../store/store.ts';

const METRICS = [
  ['rpm', 'requests', WINDOW_SECONDS.minute],
  ['rpd', 'requests', WINDOW_SECONDS.day],
  ['tpm', 'tokens', WINDOW_SECONDS.minute],
  ['tpd', 'tokens', WINDOW_SECONDS.day],
] as const;

/** The `rateLimit` of a consumer or a model. */
export interface Quota extends Counter {
  /** Whose it is, as a 429 puts it. */
  readonly owner: string;
  readonly windows: readonly (Window & { metric: string })[];
  readonly concurrency: number | undefined;
}

export function quotaOf(kind: 'consumer' | 'model', id: string, owner: string, limits?: RateLimit): Quota | undefined {
  const windows = METRICS.flatMap(([metric, unit, seconds]) => {
    const limit = limits?.[metric];
    return limit === undefined ? [] : [{ metric, unit, ms: seconds * 1000, limit }];
  });
  const concurrency = limits?.concurrency;
  if (windows.length === 0 && concurrency === undefined) return undefined;
  return { id: counterId(kind, id), owner, windows, concurrency };
}
