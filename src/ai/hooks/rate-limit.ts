import { randomUUID } from 'node:crypto';
import type { Quota } from '../catalog/quota.ts';
import type { Hook } from '../proxy/call.ts';
import { type ApiError, LIMITS_UNAVAILABLE, tooManyRequests } from '../proxy/errors.ts';
import type { Standings } from '../proxy/standings.ts';
import type { Admission, Reading, Slot, Store } from '../store/store.ts';

/** A replica that dies holds its slots for at most this long. */
export const SLOT_LEASE_MS = 10_000;
const RENEWALS_PER_LEASE = 4;

function withReadings({ windows }: Quota, readings: Reading[]): (Quota['windows'][number] & Reading)[] {
  return windows.map((window, index) => ({ ...window, ...(readings[index] as Reading) }));
}

function show(standings: Standings, quota: Quota, readings: Reading[], only?: 'tokens'): void {
  for (const { metric, unit, limit, used, resetMs } of withReadings(quota, readings)) {
    if (only && unit !== only) continue;
    standings.set(`${quota.id} ${metric}`, { unit, limit, remaining: Math.max(0, limit - used), resetMs });
  }
}

function refusal(quota: Quota, readings: Reading[]): ApiError {
  const [longest] = withReadings(quota, readings)
    .filter(({ used, limit }) => used >= limit)
    .sort((a, b) => b.resetMs - a.resetMs);
  if (!longest)
    return tooManyRequests('concurrency_limit_exceeded', `Concurrency limit exceeded for ${quota.owner}`, 0);
  const detail = `Limited on ${longest.metric}, current limit: ${longest.limit}, remaining: 0`;
  return tooManyRequests('rate_limit_exceeded', `Rate limit exceeded for ${quota.owner}. ${detail}`, longest.resetMs);
}

/** The store has reported the failure. The client still gets its answer, and the slot lapses. */
function carryOn(): undefined {}

function slotFor({ concurrency }: Quota, leaseMs: number): Slot | undefined {
  return concurrency === undefined ? undefined : { id: randomUUID(), limit: concurrency, leaseMs };
}

function showAdmission(standings: Standings, quota: Quota, { readings, slotsInUse }: Admission): void {
  show(standings, quota, readings);
  const { concurrency: limit } = quota;
  if (limit === undefined) return;
  standings.set(`${quota.id} concurrency`, { unit: 'concurrent', limit, remaining: Math.max(0, limit - slotsInUse) });
}

/** Refuses as `rateLimit` would, but counts nothing, so it can run before the body is read. */
export async function refuseIfSpent(quota: Quota | undefined, store: Store, standings: Standings): Promise<void> {
  if (!quota) return;
  const admission = await store.peek(quota, slotFor(quota, 0));
  if (admission.admitted) return;
  showAdmission(standings, quota, admission);
  throw refusal(quota, admission.readings);
}

/** Before the call, counts a request and takes a slot. After it, counts the tokens and frees the slot. */
export function rateLimit(whose: 'consumer' | 'model', store: Store, leaseMs = SLOT_LEASE_MS): Hook {
  return async (call) => {
    const { quota } = call[whose];
    if (!quota) return undefined;
    const slot = slotFor(quota, leaseMs);
    const askedAt = performance.now();
    const admission = await store.admit(quota, slot);
    showAdmission(call.standings, quota, admission);
    if (!admission.admitted) throw refusal(quota, admission.readings);

    const renewal = slot && setInterval(() => store.renew(quota, slot).catch(carryOn), leaseMs / RENEWALS_PER_LEASE);
    return async ({ code }) => {
      clearInterval(renewal);
      if (code === LIMITS_UNAVAILABLE) {
        // A later step met the outage. Only the windows that counted this request give it back.
        const elapsedMs = performance.now() - askedAt;
        const windows = withReadings(quota, admission.readings).filter(({ resetMs }) => resetMs > elapsedMs);
        await store.refund({ id: quota.id, windows }).catch(carryOn);
      }
      const tokens = call.usage ? call.usage.prompt + call.usage.completion : 0;
      if (!slot && (tokens === 0 || quota.windows.every(({ unit }) => unit !== 'tokens'))) return;
      const settled = await store.settle(quota, tokens, slot).catch(carryOn);
      if (settled) show(call.standings, quota, settled, 'tokens');
    };
  };
}
