import type { Syncer } from '../sync/syncer.ts';
import type { DataPlane } from './data-plane.ts';
import { PlaneWriter, type WriterParts } from './plane-writer.ts';
import type { Reporter } from './reporter.ts';

/** One spell as the leader: all that writes, to each data plane and to status. It leaves nothing behind. */
export class LeaderSession {
  readonly writers = new Map<DataPlane, PlaneWriter>();
  readonly reporter: Reporter;
  /** Set once the Gateways' pods are being provisioned. */
  stopProvisioning?: () => void;

  constructor(
    planes: Iterable<DataPlane>,
    private readonly parts: WriterParts,
  ) {
    this.reporter = parts.reporter;
    for (const plane of planes) this.add(plane);
  }

  /** The syncers of every data plane. */
  get syncers(): Syncer[] {
    return [...this.writers.values()].flatMap(({ fleet }) => fleet.members);
  }

  /** Whether routes or status are waiting, which are worth more than events. */
  get isBusy(): boolean {
    return this.reporter.queue.depth > 0 || [...this.writers.values()].every(({ fleet }) => fleet.isBacklogged);
  }

  add(plane: DataPlane): void {
    const writer = new PlaneWriter(plane, this.parts);
    this.writers.set(plane, writer);
    this.reporter.add(writer);
  }

  async remove(plane: DataPlane): Promise<void> {
    const writer = this.writers.get(plane);
    if (!writer) return;
    this.writers.delete(plane);
    this.reporter.remove(writer);
    await writer.stop();
  }

  async stop(graceMs: number): Promise<void> {
    this.stopProvisioning?.();
    // A status write may hang on a silent API server, and its version check makes a late one harmless.
    void this.reporter.stop();
    await Promise.all([...this.writers.values()].map((writer) => writer.stop(graceMs)));
  }
}
