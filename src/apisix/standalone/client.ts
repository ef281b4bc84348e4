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
import { entriesOf, nextVersion, SECTIONS, sameInDocument, sectionOf, withNulls } from '../document.ts';
import { hasModule } from '../module/protocol.ts';
import type { ApisixObject, Body } from '../objects.ts';
import { STANDALONE_TOO_OLD, statedRelease } from '../release.ts';
import { type Answer, jsonOf, type Transport, unusable } from '../transport.ts';
import { blame } from './blame.ts';
import { overflow, type Sizes, storedSize, total } from './capacity.ts';
import { type EncodedSection, Entries } from './entries.ts';
import { hasTripped, NEWEST_WITH_TRIPWIRE, TRIPWIRE, TRIPWIRE_SECTION } from './tripwire.ts';

const VERSION_SUFFIX = '_conf_version';
// For a HEAD a worker decodes the whole document, which at this size takes it about 3 ms.
const SMALL_DOCUMENT = 100_000;

function documentOf(versions: Map<string, number>, sections: Map<string, EncodedSection>): Buffer {
  const head = [...versions].map(([name, number]) => `"${name}${VERSION_SUFFIX}":${number}`).join();
  const lists = [...sections]
    .filter(([, { parts }]) => parts.length > 0)
    .map(([name, { parts }]) => [Buffer.from(`,"${name}":[`)].concat(parts, [Buffer.from(']')]));
  return Buffer.concat([Buffer.from(`{${head}`)].concat(...lists, [Buffer.from('}')]));
}

/** APISIX without etcd. A push sends the sections that changed, and repeats the versions of the rest to keep them. */
export class StandaloneClient implements AdminClient {
  readonly traits: Traits = { sharedStore: false, atomic: true, wholeDocument: true };
  // The first push makes a pod ready, so it must have everything.
  readonly batchSize = Number.POSITIVE_INFINITY;
  unsure = false;
  private release?: number;
  private digest?: string;
  private lastModified?: string;
  /** By section, those that we never write included. */
  private versions = new Map<string, number>();
  private sizes: Sizes = new Map();
  private readonly entries = new Entries();
  private streaming = false;
  /** How many connections had been made when the digest was last seen. */
  private connections = 0;

  constructor(
    private readonly transport: Transport,
    private readonly capacity: number,
    private unread?: Answer,
  ) {}

  get filled(): boolean {
    return this.digest !== undefined;
  }

  async read(): Promise<Snapshot> {
    const answer = this.unread ?? (await this.transport.call('GET', 'configs', { slow: true }));
    this.unread = undefined;
    const document = jsonOf({ ...answer, text: withNulls(answer.text) });
    const versions = Object.entries(document).filter(([key]) => key.endsWith(VERSION_SUFFIX));
    if (answer.status !== 200 || versions.length === 0) throw unusable(answer, 'a read of the configuration');
    this.versions = new Map(versions.map(([key, version]) => [key.slice(0, -VERSION_SUFFIX.length), Number(version)]));
    this.sizes = new Map(
      [...this.versions.keys()].map((name) => [name, storedSize(JSON.stringify(document[name] ?? []))]),
    );
    this.noteHeaders(answer);
    this.release = statedRelease(answer);
    this.unsure = false;
    const objects = entriesOf(document);
    if (!this.digest && objects.length > 0) throw new Error(STANDALONE_TOO_OLD);
    this.entries.clear();
    for (const { type, id, modifiedIndex } of objects) this.entries.setIndex(type, id, modifiedIndex);
    this.streaming = objects.some(({ type }) => type === 'stream_routes');
    // A restart, which empties it, is the only way for a gateway to learn a new plugin.
    return { objects, abilities: this.digest ? 'running' : randomUUID() };
  }

  async readUpstreams(): Promise<ApisixObject[]> {
    return (await this.read()).objects.filter(({ type }) => type === 'upstreams');
  }

  async write(changes: Change[], held: Held): Promise<Map<Change, Refusal>> {
    const version = nextVersion(this.versions.values());
    for (const change of changes) {
      if (isWrite(change)) this.entries.setIndex(change.type, change.id, version);
      else this.entries.delete(change.type, change.id);
    }
    const changed = [...new Set(this.digest ? changes.map(({ type }) => sectionOf(type)) : SECTIONS)];
    const sections = new Map(changed.map((section) => [section, this.entries.encode(section, held)]));
    const sizes = new Map(this.sizes);
    for (const [section, { size }] of sections) sizes.set(section, size);
    const tooLarge = overflow(changes.filter(isWrite), this.sizes, sizes, this.capacity);
    if (tooLarge.length > 0) {
      const message = `it does not fit the ${this.capacity} bytes that a standalone gateway stores; make it smaller, or raise the gateway's standalone-config size and --standalone-capacity`;
      return new Map(tooLarge.map((item) => [item, { message, retry: 'resync' }]));
    }

    const streaming = (sections.get('stream_routes')?.parts.length ?? Number(this.streaming)) > 0;
    if (!(await this.push(sections, version, streaming))) return blame(this.transport, changes, changed, held);
    this.sizes = sizes;
    this.streaming = streaming;
    return new Map();
  }

  async probe(options?: { thorough: boolean }): Promise<boolean> {
    const spared = !options?.thorough && total(this.sizes) > SMALL_DOCUMENT && (await this.stillConnected());
    if (!spared && !(await this.unchanged())) return false;
    if (this.streamBehind) await this.push(new Map(), 0, this.streaming);
    return true;
  }

  matches(wanted: ApisixObject, stored: Body): boolean {
    return sameInDocument(wanted.body, stored);
  }

  /**
   * The stream proxy polls X-Last-Modified, whose unit is a second, so it misses the second push within one. A digest
   * ends in the time of the push before it, which lets the next leader see that too.
   */
  private get streamBehind(): boolean {
    return this.digest?.endsWith(`@${this.lastModified}`) ?? false;
  }

  /** A restart ends every connection, and any page that does not exist shows that at no cost. */
  private async stillConnected(): Promise<boolean> {
    const { status } = await this.transport.call('GET', 'plugins/list');
    return status === 404 && this.transport.connectionsMade === this.connections;
  }

  private async unchanged(): Promise<boolean> {
    const answer = await this.transport.call('HEAD', 'configs');
    if (answer.status !== 200) throw unusable(answer, 'a look at the configuration');
    if (answer.headers['x-digest'] !== this.digest || hasModule(answer)) return false;
    this.connections = this.transport.connectionsMade;
    return true;
  }

  /** False if the gateway refuses the content. */
  private async push(sections: Map<string, EncodedSection>, version: number, streaming: boolean): Promise<boolean> {
    // Nothing else shows that another writer has changed a section that we are about to replace.
    if (!(await this.unchanged())) throw new StaleError();
    const versions = new Map([...this.versions].map(([name, known]) => [name, sections.has(name) ? version : known]));
    const concernsStream = streaming || this.streaming || this.streamBehind;
    const digest = concernsStream ? `${randomUUID()}@${this.lastModified ?? 0}` : randomUUID();
    const wired = this.canWire(sections);
    const sent = wired ? new Map(sections).set(TRIPWIRE_SECTION, { parts: [TRIPWIRE], size: 0 }) : sections;
    const call = { body: documentOf(versions, sent), headers: { 'x-digest': digest }, slow: true, once: true };
    const answer = await this.transport.call('PUT', 'configs', call);
    if (answer.status === 400 && /^\w+_conf_version must be/.test(String(jsonOf(answer).error_msg)))
      throw new StaleError();
    if (wired && hasTripped(answer)) throw new StaleError();
    if (answer.status === 500 && answer.text.includes('no memory')) {
      throw new Error(
        'the configuration does not fit the gateway; lower --standalone-capacity to its standalone-config size',
      );
    }
    if (answer.status === 400 || answer.status === 500) return false;
    if (answer.status !== 202) throw unusable(answer, 'a push');
    if (!answer.headers['x-digest']) throw new Error(STANDALONE_TOO_OLD);
    this.unsure ||= this.filled && !wired;
    this.versions = versions;
    this.noteHeaders(answer);
    return true;
  }

  /** The section must be left as it is, at another version than a restarted pod has. */
  private canWire(sections: Map<string, EncodedSection>): boolean {
    const isKnown = this.release !== undefined && this.release <= NEWEST_WITH_TRIPWIRE;
    return isKnown && !sections.has(TRIPWIRE_SECTION) && Boolean(this.versions.get(TRIPWIRE_SECTION));
  }

  private noteHeaders({ headers }: Answer): void {
    this.connections = this.transport.connectionsMade;
    this.digest = headers['x-digest'] as string | undefined;
    this.lastModified = headers['x-last-modified'] as string | undefined;
  }
}
