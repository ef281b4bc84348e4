import { MultiMap } from '../lib/multi-map.ts';

/** Who has read what, in both directions. */
export class Reads {
  private readonly readers = new MultiMap();
  private readonly byUnit = new MultiMap();

  /** Replaces what a unit has read. Returns the keys that nobody reads any more. */
  record(unit: string, keys: ReadonlySet<string>): string[] {
    const dropped = this.byUnit.take(unit).filter((key) => !keys.has(key));
    for (const key of dropped) this.readers.delete(key, unit);
    for (const key of keys) {
      this.readers.add(key, unit);
      this.byUnit.add(unit, key);
    }
    return dropped.filter((key) => !this.readers.has(key));
  }

  has(key: string): boolean {
    return this.readers.has(key);
  }

  keys(): string[] {
    return this.readers.keys();
  }

  readersOf(key: string): string[] {
    return this.readers.get(key);
  }
}
