import { keyOfObject } from '../api/objects.ts';
import { Arbiter } from '../engine/arbiter.ts';
import { Reads } from '../engine/reads.ts';
import { RecordingLookup } from '../engine/recording-lookup.ts';
import type { Store } from '../engine/store.ts';
import type { Options } from '../translate/shared/lookup.ts';

const NO_CONTESTS = new Arbiter();
const gatewayOf = (key: string): string | undefined => (key.startsWith('Gateway/') ? key : undefined);

/**
 * Tells of each Gateway now, and again whenever it changes, or anything that was last read for it. With `subjectOf`, it
 * tells of whatever that gives for the key of an object instead.
 */
export class GatewayReads {
  private readonly reads = new Reads();

  constructor(
    private readonly store: Store,
    private readonly options: Options,
    private readonly onStale: (gateway: string) => void,
    private readonly subjectOf = gatewayOf,
  ) {}

  start(): void {
    this.store.on('changed', this.onChanged).readers.add(this.reads);
    for (const object of this.store.all()) {
      const subject = this.subjectOf(keyOfObject(object));
      if (subject) this.onStale(subject);
    }
  }

  stop(): void {
    this.store.off('changed', this.onChanged).readers.delete(this.reads);
    for (const key of this.reads.keys()) this.store.release(key);
  }

  track<T>(gateway: string, read: (lookup: RecordingLookup) => T): T {
    const lookup = new RecordingLookup(this.store, this.options, NO_CONTESTS, gateway);
    const value = read(lookup);
    for (const key of this.reads.record(gateway, lookup.reads)) this.store.release(key);
    return value;
  }

  private readonly onChanged = (key: string): void => {
    const subject = this.subjectOf(key);
    if (subject) this.onStale(subject);
    for (const reader of this.reads.readersOf(key)) if (reader !== subject) this.onStale(reader);
  };
}
