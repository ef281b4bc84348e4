import { randomUUID } from 'node:crypto';
import { errorsOf, identify, TYPES } from './document.ts';
import { type Call, type Reply, refusal } from './reply.ts';
import { StandaloneMode } from './standalone-mode.ts';

const PAGE = 500;
/** How much of the store a change may fill, without its `reserve` flag and with it. */
const SHARE = { usual: 0.9, reserve: 0.95 };

interface Change {
  type: string;
  id: string;
  body?: object;
  reserve?: boolean;
}

const sectionOf = (type: string) => (type === 'credentials' ? 'consumers' : type);
const entryOf = ({ type, id, body }: Change) => body && { ...body, [type === 'consumers' ? 'username' : 'id']: id };
const sizeOf = (entry?: object) => (entry ? Buffer.byteLength(JSON.stringify(entry)) : 0);

/** The same with our module: the delta protocol, beside the stock one and on the same store. */
export class ModuleMode extends StandaloneMode {
  #sequence = randomUUID();
  #filled = false;

  override forget(): void {
    super.forget();
    [this.#sequence, this.#filled] = [randomUUID(), false];
  }

  override answer(call: Call): Reply {
    if (call.path.join('/') !== 'configs') return super.answer(call);
    const isOurs = call.headers['x-module-protocol'] === '1';
    const reply = isOurs ? this.#answer(call) : super.answer(call);
    const state = isOurs && { 'X-Sequence': this.#sequence, 'X-Filled': String(this.#filled) };
    return { ...reply, headers: { ...reply.headers, 'X-Module-Protocol': '1', ...state } };
  }

  /** For a stock push. One that does not fit loses nothing. */
  protected override store(document: Record<string, any>): boolean {
    if (sizeOf(document) > this.capacity) return false;
    [this.document, this.#sequence, this.#filled] = [document, randomUUID(), true];
    return true;
  }

  #answer({ method, query, headers, body }: Call): Reply {
    if (method === 'HEAD') return { status: 200 };
    if (method === 'GET') return this.#page(query.get('type'), query.get('after') ?? '');
    if (headers['x-digest'] || !headers['x-sequence'] || !Array.isArray(body.changes)) return refusal('malformed');
    return headers['x-sequence'] === this.#sequence ? this.#put(body) : refusal('wrong sequence', 409);
  }

  #page(type: string | null, after: string): Reply {
    const keyOf = (object: Change) => `${object.type}/${object.id}`;
    const rest = TYPES.flatMap((section) =>
      this.#entries(section).map((body) => ({ ...identify(section, body), body })),
    )
      .filter((object) => (type ?? object.type) === object.type && keyOf(object) > after)
      .sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
    const next = rest.length > PAGE ? keyOf(rest[PAGE - 1] as Change) : undefined;
    return { status: 200, body: { objects: rest.slice(0, PAGE), next } };
  }

  #put({ changes, atomic, filled }: { changes: Change[]; atomic?: boolean; filled?: boolean }): Reply {
    const names = new Set(changes.map(({ type }) => sectionOf(type)));
    const sections = new Map(
      [...names].map((name) => [name, new Map(this.#entries(name).map((one) => [identify(name, one).id, one]))]),
    );
    const refused: { index: number; reason: string; message: string }[] = [];
    let size = sizeOf(this.document);
    for (const [index, change] of changes.entries()) {
      const [name, entry] = [sectionOf(change.type), entryOf(change)];
      const section = sections.get(name) as Map<string, object>;
      const [fault] = entry ? errorsOf({ [name]: [entry] }, this.live, this.features, true) : [];
      const growth = sizeOf(entry) - sizeOf(section.get(change.id));
      if (fault) refused.push({ index, reason: 'invalid', message: fault.error });
      else if (growth > 0 && size + growth > this.capacity * SHARE[change.reserve ? 'reserve' : 'usual'])
        refused.push({ index, reason: 'full', message: 'the store is full' });
      else {
        size += growth;
        if (entry) section.set(change.id, entry);
        else section.delete(change.id);
      }
    }
    if (refused.length === 0 || (!atomic && refused.length < changes.length)) this.#commit(sections, filled === true);
    return { status: 200, body: { refused } };
  }

  #commit(sections: Map<string, Map<string, object>>, filled: boolean): void {
    if (sections.size === 0 && (this.#filled || !filled)) return;
    this.#sequence = randomUUID();
    this.#filled ||= filled;
    this.document = { ...this.document, 'X-Digest': this.#sequence, 'X-Last-Modified': Math.floor(Date.now() / 1000) };
    for (const [name, entries] of sections) {
      this.document[name] = entries.size > 0 ? [...entries.values()] : undefined;
      this.document[`${name}_conf_version`]++;
    }
    this.run();
  }

  #entries(section: string): any[] {
    return this.document[section] ?? [];
  }
}
