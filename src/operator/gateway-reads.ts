import { keyOfObject } from '../api/objects.ts';
import { Arbiter } from '../engine/arbiter.ts';
import { Reads } from '../engine/reads.ts';
import { RecordingLookup } from '../engine/recording-lookup.ts';
import type { Store } from '../engine/store.ts';
import type { Lookup, Options } from '../translate/shared/lookup.ts';

const NO_CONTESTS = new Arbiter();
const isGateway = (key: string): boolean => key.startsWith('Gateway/');

/** Tells of each Gateway now, and again whenever it changes, or anything that was last read for it. */
export class GatewayReads {
  private readonly reads = new Reads();

  constructor(
    private readonly store: Store,
    private readonly options: Options,
    private readonly onStale: (gateway: string) => void,
  ) {}

  start(): void {
    this.store.on('changed', this.onChanged).readers.add(this.reads);
    for (const object of this.store.all()) if (object.kind === 'Gateway') this.onStale(keyOfObject(object));
  }

  stop(): void {
    this.store.off('changed', this.onChanged).readers.delete(this.reads);
    for (const key of this.reads.keys()) this.store.release(key);
  }

  track<T>(gateway: string, read: (lookup: Lookup) => T): T {
    const lookup = new RecordingLookup(this.store, this.options, NO_CONTESTS, gateway);
    const value = read(lookup);
    for (const key of this.reads.record(gateway, lookup.reads)) this.store.release(key);
    return value;
  }

  private readonly onChanged = (key: string): void => {
    if (isGateway(key)) this.onStale(key);
    for (const gateway of this.reads.readersOf(key)) if (gateway !== key) this.onStale(gateway);
  };
}
