import { errorsOf, identify, TYPES, validationReply } from './document.ts';
import { type Call, NO_SUCH_PAGE, type Reply, refusal } from './reply.ts';
import type { Features } from './shapes.ts';
import { Store } from './store.ts';

const FRESH = Object.fromEntries(TYPES.map((type) => [`${type}_conf_version`, 0]));
const NO_MEMORY: Reply = { status: 500, body: 'failed to save config to shared dict: no memory' };

/** The Admin API of an APISIX without etcd: one document, replaced type by type. */
export class StandaloneMode {
  /** What its workers run, as far as a write is checked against that. */
  protected readonly live = new Store();
  protected document: Record<string, any> = FRESH;

  /** `capacity` is the size of the shared dictionary `standalone-config`, in bytes. */
  constructor(
    protected readonly features: Features,
    public capacity: number,
  ) {}

  forget(): void {
    this.document = FRESH;
    this.live.clear();
  }

  answer({ method, path, headers, body }: Call): Reply {
    if (path.join('/') === 'configs/validate') return validationReply(errorsOf(body, this.live, this.features, true));
    if (path.join('/') !== 'configs') return NO_SUCH_PAGE;
    if (method === 'PUT') return this.#put(body, headers['x-digest']);
    return { status: 200, body: method === 'HEAD' ? undefined : this.document, headers: this.#stamps() };
  }

  /** Says whether it fits. One that does not erases the store. */
  protected store(document: Record<string, any>): boolean {
    const fits = Buffer.byteLength(JSON.stringify(document)) <= this.capacity;
    this.document = fits ? document : FRESH;
    return fits;
  }

  protected run(): void {
    this.live.clear();
    for (const item of this.document.global_rules ?? []) this.live.put('global_rules', item.id, item);
    for (const item of this.document.consumers ?? []) {
      const { type, id } = identify('consumers', item);
      this.live.put(type, id, item);
    }
  }

  #put(sent: any, digest: unknown): Reply {
    if (!digest) return refusal('missing digest header');
    if (digest === this.document['X-Digest']) return { status: 204 };
    const [first] = errorsOf(sent, this.live, this.features, true);
    if (first) return refusal(first.error);

    const next: Record<string, any> = { 'X-Digest': digest, 'X-Last-Modified': Math.floor(Date.now() / 1000) };
    for (const type of TYPES) {
      const field = `${type}_conf_version`;
      const current = this.document[field];
      next[field] = sent[field] ?? current + 1;
      if (next[field] < current) return refusal(`${field} must be greater than or equal to (${current})`);
      if (next[field] === current) next[type] = this.document[type];
      else if (hasInfinity(sent[type])) return { status: 500, body: 'failed to encode json: Cannot serialise number' };
      else if (sent[type]?.length > 0) next[type] = sent[type];
    }
    if (!this.store(next)) return NO_MEMORY;
    this.run();
    return { status: 202, headers: this.#stamps() };
  }

  #stamps(): Reply['headers'] {
    const { 'X-Digest': digest, 'X-Last-Modified': modified } = this.document;
    return digest ? { 'X-Digest': digest, 'X-Last-Modified': modified } : {};
  }
}

const hasInfinity = (value: any): boolean =>
  value === Number.POSITIVE_INFINITY || (typeof value === 'object' && Object.values(value ?? {}).some(hasInfinity));
