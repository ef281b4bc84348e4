import { type Clock, systemClock } from '../kube/clock.ts';

const QUIET_MS = 400;
const LONGEST_WAIT_MS = 5000;

/** Passes on each key once its changes pause, and now and then if they never do. So a burst costs a few writes. */
export class Pacer {
  private readonly held = new Map<string, { since: number; cancel(): void }>();

  constructor(
    private readonly pass: (key: string) => void,
    private readonly clock: Clock = systemClock,
  ) {}

  holds(key: string): boolean {
    return this.held.has(key);
  }

  changed(key: string): void {
    const [now, earlier] = [this.clock.now(), this.held.get(key)];
    earlier?.cancel();
    const since = earlier?.since ?? now;
    const cancel = this.clock.after(Math.max(0, Math.min(QUIET_MS, since + LONGEST_WAIT_MS - now)), () => {
      this.held.delete(key);
      this.pass(key);
    });
    this.held.set(key, { since, cancel });
  }

  stop(): void {
    for (const { cancel } of this.held.values()) cancel();
    this.held.clear();
  }
}
