const TICK_MS = 100;

/**
 * Calls back after `ms` in which this process could have heard an answer, and returns how to cancel that. A plain timer
 * fires after a stall of our own even though the answer is waiting to be read. Here a stall is one tick, however long.
 */
export function afterListening(ms: number, giveUp: () => void): () => void {
  let ticksLeft = ms / TICK_MS;
  const timer = setInterval(() => {
    if (--ticksLeft > 0) return;
    clearInterval(timer);
    giveUp();
  }, TICK_MS);
  return () => clearInterval(timer);
}
