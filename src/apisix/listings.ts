import { asObject, type JsonObject } from '../json.ts';
import { objectsIn } from '../json-text.ts';
import { idOf } from './list-entries.ts';
import type { ObjectType } from './objects.ts';

const HEAD = /^\{("total":\d+,)?"list":\[(?=\{)/;
const TAIL = /\}\](,"total":\d+)?\}\s*$/;
const REVISION = '"modifiedIndex":';

export interface Listing {
  entries: JsonObject[];
  /** Ids that are not among the entries, as nobody has written them since the last list. */
  unchanged: string[];
}

/** The length shows a change that is no write, such as a secret that APISIX can no longer decrypt. */
type Seen = Map<number, { id: string; length: number }>;

/** Undefined if an object's own content has such a field too. */
function revisionIn(entry: string): number | undefined {
  const at = entry.indexOf(REVISION);
  if (at < 0 || entry.includes(REVISION, at + 1)) return undefined;
  return Number.parseInt(entry.slice(at + REVISION.length), 10);
}

function parse(entry: string): JsonObject {
  try {
    return asObject(JSON.parse(entry));
  } catch {
    // The parser's own message quotes the text, which may hold secrets.
    throw new Error('the Admin API sent a list that is not JSON');
  }
}

/**
 * Spares a resync the parsing of what has not changed. etcd gives every write a new revision, which APISIX lists as
 * `modifiedIndex`. Texts cannot be compared, as each of its workers orders keys in its own way.
 */
export class Listings {
  private readonly seen = new Map<ObjectType, Seen>();
  private readonly written = new Map<ObjectType, Set<string>>();

  /** Call when a write has ended. If a restore of etcd takes it back, the old revision must not pass for unchanged. */
  wrote(type: ObjectType, id: string): void {
    this.written.get(type)?.add(id);
  }

  /** Call before asking for the list. The result reads its text, or gives undefined for a form that it does not know. */
  begin(type: ObjectType, skipUnchanged: boolean): (text: string) => Listing | undefined {
    const [before, written] = [skipUnchanged ? this.seen.get(type) : undefined, this.written.get(type)];
    const seen: Seen = new Map();
    this.seen.set(type, seen);
    this.written.set(type, new Set());
    return (text) => {
      const head = HEAD.exec(text)?.[0];
      const tail = TAIL.exec(text.slice(-40))?.[0];
      if (!head || !tail) return undefined;
      const listing: Listing = { entries: [], unchanged: [] };
      for (const item of objectsIn(text.slice(head.length, 1 - tail.length))) {
        const revision = revisionIn(item);
        let known = revision === undefined ? undefined : before?.get(revision);
        // Keys that one transaction wrote share a revision.
        if (known?.length === item.length && !written?.has(known.id) && item.includes(`/${known.id}"`)) {
          listing.unchanged.push(known.id);
        } else {
          const entry = parse(item);
          if (!entry.value) continue;
          listing.entries.push(entry);
          known = { id: idOf(entry), length: item.length };
        }
        if (revision !== undefined) seen.set(revision, known);
      }
      return listing;
    };
  }
}
