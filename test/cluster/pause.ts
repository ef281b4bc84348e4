import { setTimeout as sleep } from 'node:timers/promises';

/** A sleep that the signal ends early, with no error. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return sleep(ms, undefined, { signal }).catch(() => {});
}
