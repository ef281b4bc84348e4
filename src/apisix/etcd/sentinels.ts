import { type ApisixObject, type ObjectType, objectKey } from '../objects.ts';

const MOST_WATCHED = 2;

type Name = Pick<ApisixObject, 'type' | 'id'>;

/** The objects known to be in a gateway. Asking for a few is a cheap way to learn that it has been emptied. */
export class Sentinels {
  /** Set when an answer shows that something we knew of is gone. */
  doubted = false;
  /** Ids by type, so that the loss of one type alone shows too. */
  private readonly known = new Map<ObjectType, Set<string>>();
  /** A read that runs beside the writes may still list these. */
  private deletedDuringRead?: Set<string>;
  private turn = 0;

  beforeRead(): void {
    this.doubted = false;
    this.known.clear();
    this.deletedDuringRead = new Set();
  }

  afterRead(objects: Name[]): void {
    const deleted = this.deletedDuringRead;
    this.deletedDuringRead = undefined;
    for (const object of objects)
      if (!deleted?.size || !deleted.has(objectKey(object.type, object.id))) this.written(object, false);
  }

  written({ type, id }: Name, created: boolean): void {
    // A credential goes with its consumer, unasked.
    if (type === 'credentials') return;
    const ids = this.known.get(type) ?? new Set();
    if (created && ids.has(id)) this.doubted = true;
    this.known.set(type, ids.add(id));
  }

  deleted({ type, id }: Name): void {
    this.known.get(type)?.delete(id);
    this.deletedDuringRead?.add(objectKey(type, id));
  }

  /** The next few to ask for: one of each type, in turn. */
  next(): Name[] {
    const all = [...this.known].flatMap(([type, [id]]) => (id === undefined ? [] : { type, id }));
    this.turn += MOST_WATCHED;
    return all.filter((_, index) => (index + this.turn) % all.length < MOST_WATCHED);
  }
}
