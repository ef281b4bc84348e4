import { asObject, type JsonObject } from '../../lib/json.ts';
import type { ObjectType } from '../objects.ts';
import type { Sink } from '../transport.ts';
import { idOf } from './list-entries.ts';
import { ListSplitter } from './list-splitter.ts';

const REVISION = '"modifiedIndex":';

interface Known {
  type: ObjectType;
  id: string;
  /** Shows a change that is no write, such as a secret that APISIX can no longer decrypt. */
  length: number;
}

export interface Listing {
  entries: JsonObject[];
  /** What is not among the entries, as nobody has written it since the last list. */
  unchanged: Known[];
}

/** Takes one answer as it arrives. */
export interface ListReader extends Sink {
  /** Throws unless it was a whole list. */
  end(): Listing;
}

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
  private readonly seen = new Map<ObjectType, Map<number, Known>>();
  private readonly written = new Map<ObjectType, Set<string>>();

  /** Call when a write has ended. If a restore of etcd takes it back, the old revision must not pass for unchanged. */
  wrote(type: ObjectType, id: string): void {
    this.written.get(type)?.add(id);
  }

  /** Call before asking for the list. The result makes a reader for each attempt at it. */
  begin(type: ObjectType, skipUnchanged: boolean): () => ListReader {
    const [before, written] = [skipUnchanged ? this.seen.get(type) : undefined, this.written.get(type)];
    this.seen.delete(type);
    this.written.set(type, new Set());
    return () => {
      const seen = new Map<number, Known>();
      const listing: Listing = { entries: [], unchanged: [] };
      const splitter = new ListSplitter((text) => {
        const revision = revisionIn(text);
        let known = revision === undefined ? undefined : before?.get(revision);
        // Keys that one transaction wrote share a revision.
        if (known?.length === text.length && !written?.has(known.id) && text.includes(`/${known.id}"`)) {
          listing.unchanged.push(known);
        } else {
          const entry = parse(text);
          if (!entry.value) return;
          listing.entries.push(entry);
          known = { type, id: idOf(entry), length: text.length };
        }
        if (revision !== undefined) seen.set(revision, known);
      });
      const end = (): Listing => {
        if (!splitter.wasWhole()) throw new Error(`the Admin API's answer is not a whole list of ${type}`);
        this.seen.set(type, seen);
        return listing;
      };
      return { write: (chunk) => splitter.write(chunk), end };
    };
  }
}
