import { type Clock, pause, systemClock } from './clock.ts';

const INTERVAL_MS = 2000;
const INTERVAL_IN_OUTAGE_MS = 500;
/** How long client-go waits for the answer to its HTTP/2 ping. */
const PATIENCE_MS = 15_000;
/** An answer that takes longer raises the question whether the server is slow or the connection dead. */
const PROMPT_MS = 2000;
/** A server that wakes up answers old and new connections in any order. */
const GRACE_MS = 1000;

export interface HeartbeatOptions {
  /** Whether the server answers in time, on the connection of the last ping or on a new one. */
  ping(connection: 'kept' | 'new', withinMs: number, signal: AbortSignal): Promise<boolean>;
  /** Whatever has been silent since this time is to be given up. */
  onSilence(since: number): void;
  signal: AbortSignal;
  clock?: Clock;
}

/**
 * A quiet watch looks like a dead one, and HTTP/1.1 has no ping. So one more connection keeps asking, and its silence
 * stands for the silence of all. A slow server gets client-go's patience, but not a connection that a new one overtakes.
 */
export async function runHeartbeat(options: HeartbeatOptions): Promise<void> {
  const { signal, clock = systemClock } = options;
  let wasLost = false;
  while (!signal.aborted) {
    const sentAt = clock.now();
    const round = new AbortController();
    const endRound = (): void => round.abort();
    signal.addEventListener('abort', endRound);
    const outcome = await Promise.race([
      options.ping('kept', PATIENCE_MS, round.signal).then((answered) => (answered ? 'answered' : 'lost')),
      overtake(options, round.signal),
    ]);
    signal.removeEventListener('abort', endRound);
    endRound();
    if (typeof outcome === 'number') options.onSilence(outcome);
    // The first answer after an outage counts too: connections opened during it may never speak.
    else if (outcome === 'lost' || wasLost) options.onSilence(sentAt);
    wasLost = outcome === 'lost';
    await pause(wasLost ? INTERVAL_IN_OUTAGE_MS : INTERVAL_MS, signal, clock);
  }
}

/** Waits until a new connection gets a prompt answer, and gives the time at which it was opened. */
async function overtake({ ping, clock = systemClock }: HeartbeatOptions, signal: AbortSignal): Promise<number> {
  await pause(PROMPT_MS, signal, clock);
  while (!signal.aborted) {
    const openedAt = clock.now();
    const answered = await ping('new', PROMPT_MS, signal);
    await pause(answered ? GRACE_MS : INTERVAL_IN_OUTAGE_MS, signal, clock);
    if (answered) return openedAt;
  }
  return clock.now();
}
