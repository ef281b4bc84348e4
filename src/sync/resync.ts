import type { AdminClient, Snapshot } from '../apisix/admin-client.ts';
import type { Reconciler } from './reconciler.ts';
import type { Sleeper } from './sleeper.ts';

const LATE_WRITES_MS = 4000;
// Leaves time to read and repair within the interval.
const SHARE = 0.9;

type State = { is: 'waiting' | 'reading' } | { is: 'read'; snapshot: Snapshot } | { is: 'failed'; error: unknown };

/** Reads a gateway again at intervals. It reads beside the writes, so that endpoint changes do not wait for it. */
export class Resync {
  state: State = { is: 'waiting' };
  /** By the monotonic clock. */
  dueAt: number;
  /** The keys written since the last read began. */
  private written = new Set<string>();
  private thorough = false;

  constructor(
    private readonly client: AdminClient,
    private readonly reconciler: Reconciler,
    private readonly intervalMs: number,
    private readonly sleeper: Sleeper,
  ) {
    this.dueAt = performance.now() + intervalMs * SHARE;
  }

  /** For after a failure: a write that was given up may still land. */
  hasten(): void {
    this.dueAt = Math.min(this.dueAt, performance.now() + LATE_WRITES_MS);
  }

  wrote(keys: string[]): void {
    if (this.client.traits.sharedStore) for (const key of keys) this.written.add(key);
  }

  /** The first probe of each interval is thorough. */
  probe(): Promise<boolean> {
    const { thorough } = this;
    this.thorough = false;
    return this.client.probe({ thorough });
  }

  /** Call between two batches. Throws if the read failed. */
  step(): 'startOver' | undefined {
    const { state, client, reconciler } = this;
    const periodMs = this.intervalMs * SHARE;
    if (state.is === 'failed') throw state.error;
    if (state.is === 'read') {
      reconciler.rebase(client, state.snapshot, this.written);
      this.state = { is: 'waiting' };
      // However long a read takes, a pause follows it.
      this.dueAt = Math.max(this.dueAt, performance.now() + periodMs / 2);
    } else if (state.is === 'waiting' && performance.now() >= this.dueAt) {
      if (client.traits.sharedStore) void this.read();
      else if (client.unsure && reconciler.backlog.due === 0) return 'startOver';
      else {
        // A pod's own store need not be read, as a thorough probe shows every outside edit.
        this.thorough = true;
        reconciler.retryFailed();
      }
      this.dueAt = performance.now() + periodMs;
    }
    return undefined;
  }

  private async read(): Promise<void> {
    this.state = { is: 'reading' };
    this.written = new Set();
    try {
      this.state = { is: 'read', snapshot: await this.client.read({ skipUnchanged: true }) };
    } catch (error) {
      this.state = { is: 'failed', error };
    }
    this.sleeper.wake();
  }
}
