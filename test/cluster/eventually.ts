import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';

export interface Patience {
  timeoutMs?: number;
  intervalMs?: number;
}

type Falsy = false | undefined | null | 0 | '';

/**
 * Repeats a check until it gives a truthy value, and gives that. Out of time, its last error. A lookup that finds
 * nothing, a misspelt field and a forgotten `return` therefore all fail.
 */
export function eventually<T>(check: () => T | Promise<T>, patience: Patience = {}): Promise<Exclude<T, Falsy>> {
  return succeeds(async () => {
    const result = await check();
    if (!result) throw new Error(`Still ${inspect(result)}: ${check}`);
    return result as Exclude<T, Falsy>;
  }, patience);
}

/** Repeats an action, such as an assertion, until it does not throw, and gives its result, whatever that is. */
async function succeeds<T>(
  action: () => T | Promise<T>,
  { timeoutMs = 30_000, intervalMs = 50 }: Patience = {},
): Promise<T> {
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    try {
      return await action();
    } catch (error) {
      if (performance.now() >= deadline) throw error;
    }
    await sleep(intervalMs);
  }
}

eventually.succeeds = succeeds;
