import { randomUUID } from 'node:crypto';
import {
  type AdminClient,
  type Change,
  type Held,
  isWrite,
  type Refusal,
  type Snapshot,
  StaleError,
  type Traits,
} from '../admin-client.ts';
import { sameInDocument, withNulls } from '../document.ts';
import { type ApisixObject, type Body, type ObjectType, objectKey } from '../objects.ts';
import { refusalsOf } from '../refusals.ts';
import { type Answer, jsonOf, type Transport, unusable } from '../transport.ts';
import { canValidate, validate } from '../validate.ts';
import { batchJson, hasModule, hasReserve, MODULE_HEADERS, objectsIn, refusalsIn } from './protocol.ts';

// A worker applies a batch without a pause, at about 0.04 ms an object. A pod that is not filled has no traffic yet.
const LIVE_BATCH = 50;
const FILL_BATCH = 500;
const READ_PASSES = 3;
/** What stock APISIX answers to our requests, with etcd or without. */
const STOCK_STATUSES = [200, 400, 404];

/** A standalone APISIX with our module. A write sends only its changes, and the sequence that they build on. */
export class ModuleClient implements AdminClient {
  readonly traits: Traits = { sharedStore: false, atomic: true, wholeDocument: false };
  filled = false;
  /** Names the state that was last read and written. */
  private sequence = '';

  constructor(private readonly transport: Transport) {}

  get batchSize(): number {
    return this.filled ? LIVE_BATCH : FILL_BATCH;
  }

  async read(): Promise<Snapshot> {
    const objects = await this.list();
    // A restart, which empties it, is the only way for a gateway to learn a new plugin.
    return { objects, abilities: this.filled ? 'running' : randomUUID() };
  }

  readUpstreams(): Promise<ApisixObject[]> {
    return this.list('upstreams');
  }

  async write(changes: Change[], _held: Held, fills = false): Promise<Map<Change, Refusal>> {
    // The module gives out room in the order of the batch.
    const sent = changes.toSorted((a, b) => Number(hasReserve(b)) - Number(hasReserve(a)));
    const answer = await this.put(batchJson(sent, fills));
    if (answer.status === 200) return refusalsIn(jsonOf(answer), sent);
    // Text that its JSON parser does not take fails the whole request.
    const suspects = answer.status === 400 || answer.status === 500 ? changes.filter(isWrite).filter(canValidate) : [];
    const faults = await validate(this.transport, suspects);
    if (faults.size === 0) throw unusable(answer, 'a write');
    return refusalsOf(faults);
  }

  async probe(): Promise<boolean> {
    const answer = await this.transport.call('HEAD', 'configs', { headers: MODULE_HEADERS });
    if (lostModule(answer)) return false;
    if (answer.status !== 200) throw unusable(answer, 'a look at the configuration');
    return sequenceOf(answer) === this.sequence;
  }

  matches(wanted: ApisixObject, stored: Body): boolean {
    return sameInDocument(wanted.body, stored);
  }

  /**
   * A pass beside a busy writer may miss what is written meanwhile, so all that such passes saw is joined. That is good
   * to show, and no write can build on it, since the sequence kept is already out of date.
   */
  private async list(type?: ObjectType): Promise<ApisixObject[]> {
    const seen = new Map<string, ApisixObject>();
    for (let left = READ_PASSES; left > 0; left--) {
      const { objects, torn } = await this.readPages(type);
      if (!torn) return objects;
      for (const object of objects) seen.set(objectKey(object.type, object.id), object);
    }
    return [...seen.values()];
  }

  private async readPages(type?: ObjectType): Promise<{ objects: ApisixObject[]; torn: boolean }> {
    const objects: ApisixObject[] = [];
    for (const query = new URLSearchParams(type && { type }); ; ) {
      const path = query.size > 0 ? `configs?${query}` : 'configs';
      const answer = await this.transport.call('GET', path, { headers: MODULE_HEADERS, slow: true });
      if (lostModule(answer)) throw new StaleError();
      const page = jsonOf({ ...answer, text: withNulls(answer.text) });
      if (answer.status !== 200 || !page.objects) throw unusable(answer, 'a read of the configuration');
      if (!query.has('after')) this.note(answer);
      objects.push(...objectsIn(page));
      if (typeof page.next !== 'string') return { objects, torn: sequenceOf(answer) !== this.sequence };
      query.set('after', page.next);
    }
  }

  /** It is safe to repeat: if the first one was taken, the second builds on an old sequence. */
  private async put(body: string): Promise<Answer> {
    const headers = { ...MODULE_HEADERS, 'x-sequence': this.sequence };
    const answer = await this.transport.call('PUT', 'configs', { body, headers, slow: !this.filled });
    if (answer.status === 409 || lostModule(answer)) throw new StaleError();
    if (answer.status === 200) this.note(answer);
    return answer;
  }

  private note(answer: Answer): void {
    this.sequence = sequenceOf(answer);
    this.filled = answer.headers['x-filled'] === 'true';
  }
}

const sequenceOf = ({ headers }: Answer): string => String(headers['x-sequence']);

/** The pod has restarted without the module. */
const lostModule = (answer: Answer): boolean => !hasModule(answer) && STOCK_STATUSES.includes(answer.status);
