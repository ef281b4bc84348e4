import { MultiMap } from '../lib/multi-map.ts';

/**
 * The index entries whose members belong to a data plane, each for as long as some unit follows it. So a plane hears
 * of one new route without looking at its other routes, or at any that is not its own.
 */
export class Followers {
  private readonly followers = new MultiMap();
  private readonly byUnit = new MultiMap();

  has(entry: string): boolean {
    return this.followers.has(entry);
  }

  /** Replaces what a unit follows. Returns the entries that have come or gone. */
  record(unit: string, entries: ReadonlySet<string>): string[] {
    const dropped = this.byUnit.take(unit).filter((entry) => !entries.has(entry));
    const added = [...entries].filter((entry) => !this.has(entry));
    for (const entry of dropped) this.followers.delete(entry, unit);
    for (const entry of entries) {
      this.followers.add(entry, unit);
      this.byUnit.add(unit, entry);
    }
    return [...added, ...dropped.filter((entry) => !this.has(entry))];
  }
}
