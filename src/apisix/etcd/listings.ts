import type { JsonObject } from '../../lib/json.ts';
import type { ObjectType } from '../objects.ts';
import { idOf } from './list-entries.ts';

export interface Listing {
  entries: JsonObject[];
  /** What is not among the entries, as nobody has written it since the last list. */
  unchanged: { type: ObjectType; id: string }[];
}

/** What a list should be, if nobody else has written since the last one. */
export interface Expectation {
  /** Those that were listed, or written since. None, if there is no earlier list to go by. */
  ids: string[];
  /** `revision` is undefined for an object that is absent. */
  expects(id: string, revision: number | undefined): boolean;
}

/** The length shows a change that is no write, such as a secret that APISIX can no longer decrypt. */
function stampOf({ modifiedIndex, value }: JsonObject): string | undefined {
  return typeof modifiedIndex === 'number' ? `${modifiedIndex} ${JSON.stringify(value).length}` : undefined;
}

/**
 * Spares a resync the comparing of what has not changed. etcd gives every write a new revision, which APISIX lists as
 * `modifiedIndex`. Texts cannot be compared, as each of its workers orders keys in its own way.
 */
export class Listings {
  private readonly stamps = new Map<ObjectType, Map<string, string | undefined>>();
  private readonly written = new Map<ObjectType, Set<string>>();

  /** Call when a write begins, and when it has ended. If a restore of etcd takes it back, the old revision must not pass for unchanged. */
  wrote(type: ObjectType, id: string): void {
    this.written.get(type)?.add(id);
  }

  /** Call before asking for the list, and give its entries to `sortOut`. */
  begin(type: ObjectType, skipUnchanged: boolean): Expectation & { sortOut(entries: JsonObject[]): Listing } {
    const [before, written] = [skipUnchanged ? this.stamps.get(type) : undefined, this.written.get(type)];
    const writing = new Set<string>();
    this.stamps.delete(type);
    this.written.set(type, writing);
    const ids = before ? [...new Set([...before.keys(), ...(written ?? [])])] : [];
    const expects = (id: string, revision: number | undefined): boolean =>
      written?.has(id) || writing.has(id) || before?.get(id)?.split(' ')[0] === revision?.toString();
    const sortOut = (entries: JsonObject[]): Listing => {
      const stamps = new Map<string, string | undefined>();
      const listing: Listing = { entries: [], unchanged: [] };
      for (const entry of entries) {
        const [id, stamp] = [idOf(entry), stampOf(entry)];
        stamps.set(id, stamp);
        if (stamp && before?.get(id) === stamp && !written?.has(id)) listing.unchanged.push({ type, id });
        else listing.entries.push(entry);
      }
      this.stamps.set(type, stamps);
      return listing;
    };
    return { ids, expects, sortOut };
  }
}
