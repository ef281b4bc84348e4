import pLimit from 'p-limit';
import { asObject, type JsonObject } from '../../lib/json.ts';
import {
  type AdminClient,
  type Change,
  type Refusal,
  type Snapshot,
  StaleError,
  type Traits,
} from '../admin-client.ts';
import { type ApisixObject, type Body, OBJECT_TYPES, type ObjectType, objectKey } from '../objects.ts';
import { redact } from '../redact.ts';
import { lackOf, statedRelease } from '../release.ts';
import { type Answer, CONNECTIONS, jsonOf, type Transport, unusable } from '../transport.ts';
import { credentialsIn, entriesIn, idOf, isStreamOff, objectOf } from './list-entries.ts';
import { type Listing, Listings } from './listings.ts';
import { Sentinels } from './sentinels.ts';
import { LONG_LIST, Slices } from './slices.ts';
import { StoredForm } from './stored-form.ts';

// Just under the 1.5 MiB that etcd takes.
const LARGEST_BODY = 1_500_000;
// These checks read a worker's cache, which lags behind etcd, or etcd itself, which may have been away for a moment.
const MAY_PASS_SOON =
  /^(failed to fetch |can not delete this |duplicate )|^[^"']*(still using it now|duplicate \w+ of plugin)/;
// Leaves connections free for writes while a resync reads.
const READS_AT_ONCE = CONNECTIONS / 2;
const LISTED_TYPES = OBJECT_TYPES.filter((type) => type !== 'credentials');

function pathOf({ type, id }: Change): string {
  if (type !== 'credentials') return [type, encodeURIComponent(id)].join('/');
  return ['consumers', ...id.split('/').map(encodeURIComponent)].join('/');
}

/** APISIX with etcd: one request for each object. */
export class EtcdClient implements AdminClient {
  readonly traits: Traits = { sharedStore: true, atomic: false, wholeDocument: false };
  // Small enough that an endpoint change never waits long behind a batch.
  readonly batchSize = 128;
  readonly filled = true;
  private readonly form: StoredForm;
  private readonly sentinels = new Sentinels();
  private readonly listings = new Listings();
  private readonly slices: Slices;
  private streamProxy = true;

  constructor(
    private readonly transport: Transport,
    private readonly release: number,
  ) {
    this.form = new StoredForm(release);
    this.slices = new Slices(transport);
  }

  async read(options?: { skipUnchanged: boolean }): Promise<Snapshot> {
    this.sentinels.beforeRead();
    const [plugins, ...lists] = await Promise.all([
      this.transport.call('GET', 'plugins/list'),
      ...LISTED_TYPES.map((type) => this.readType(type, options?.skipUnchanged ?? false)),
    ]);
    // An upgrade behind a Service need not break a single request.
    if ((statedRelease(plugins) ?? this.release) !== this.release) throw new StaleError();
    const objects = lists.flatMap((list) => list.objects);
    const unchanged = lists.flatMap((list) => list.unchanged);
    if (this.form.addsDefaults) await this.learnDefaults(objects);
    this.sentinels.afterRead([...objects, ...unchanged]);
    return { objects, unchanged, abilities: [this.release, this.streamProxy, plugins.text].join(' ') };
  }

  async readUpstreams(): Promise<ApisixObject[]> {
    return (await this.list('upstreams')).map((entry) => objectOf('upstreams', entry));
  }

  async write(changes: Change[]): Promise<Map<Change, Refusal>> {
    const refusals = new Map<Change, Refusal>();
    const outages: unknown[] = [];
    const unsent = changes.values();
    const sendInTurn = async (): Promise<void> => {
      for (const change of unsent) {
        this.listings.wrote(change.type, change.id);
        try {
          const refusal = outages.length === 0 && (await this.apply(change));
          if (refusal) refusals.set(change, refusal);
        } catch (error) {
          outages.push(error);
        }
        this.listings.wrote(change.type, change.id);
      }
    };
    // Every request has ended when this returns, so that none can land after the gateway is read again.
    await Promise.all(changes.slice(0, CONNECTIONS).map(sendInTurn));
    if (outages.length > 0) throw outages[0];
    return refusals;
  }

  async probe(): Promise<boolean> {
    const paths = this.sentinels.next().map(pathOf);
    // With nothing to look for, any read shows whether the gateway and its etcd are there.
    if (paths.length === 0) await this.list('global_rules');
    const found = await Promise.all(paths.map((path) => this.get(path)));
    return found.every(Boolean) && !this.sentinels.doubted;
  }

  matches(wanted: ApisixObject, stored: Body): boolean {
    return this.form.matches(wanted, stored);
  }

  private async get(path: string): Promise<Answer | undefined> {
    const answer = await this.transport.call('GET', path);
    if (answer.status !== 200 && answer.status !== 404) throw unusable(answer, 'a read');
    return answer.status === 200 ? answer : undefined;
  }

  private async list(path: string): Promise<JsonObject[]> {
    return entriesIn(await this.transport.call('GET', path, { slow: true }), path);
  }

  private async listChanged(type: ObjectType, skipUnchanged: boolean): Promise<Listing> {
    const { sortOut, ...expectation } = this.listings.begin(type, skipUnchanged);
    // The list of consumers is needed for their credentials.
    const isLong = expectation.ids.length > LONG_LIST && type !== 'consumers';
    const sliced = isLong && (await this.slices.read(type, expectation));
    if (sliced) return this.decrypted(type, sortOut(sliced));
    const answer = await this.transport.call('GET', type, { slow: true });
    if (type === 'stream_routes') this.streamProxy = !isStreamOff(answer);
    return sortOut(entriesIn(answer, type));
  }

  /** Asks again, by its id, for each entry of a slice that may have secrets. */
  private async decrypted(type: ObjectType, { entries, unchanged }: Listing): Promise<Listing> {
    const shown: JsonObject[] = [];
    for (const entry of entries) {
      if (type !== 'ssls' && !asObject(entry.value).plugins) shown.push(entry);
      else {
        const answer = await this.get(pathOf({ type, id: idOf(entry) }));
        if (answer) shown.push(jsonOf(answer));
      }
    }
    return { entries: shown, unchanged };
  }

  private async readType(type: ObjectType, skipUnchanged: boolean): Promise<Omit<Required<Snapshot>, 'abilities'>> {
    const { entries, unchanged } = await this.listChanged(type, skipUnchanged);
    const objects = entries.map((entry) => objectOf(type, entry));
    if (type === 'plugin_metadata') {
      // Its secrets are encrypted in the list, and plain when read one by one.
      const answers = await pLimit(READS_AT_ONCE).map(objects, (object) => this.get(pathOf(object)));
      return { objects: answers.flatMap((one) => (one ? objectOf(type, jsonOf(one)) : [])), unchanged };
    }
    if (type !== 'consumers' || this.release < 11) return { objects, unchanged };
    return { objects: [...objects, ...(await this.readCredentials([...objects, ...unchanged]))], unchanged };
  }

  /** The one list of all is undocumented, so without it each consumer is asked. */
  private async readCredentials(consumers: Change[]): Promise<ApisixObject[]> {
    if (consumers.length === 0) return [];
    const answer = await this.transport.call('GET', 'credentials', { slow: true });
    const all = credentialsIn(answer, new Set(consumers.map(({ id }) => id)));
    if (all) return all;
    const lists = await pLimit(READS_AT_ONCE).map(consumers, async (consumer) =>
      (await this.list(`${pathOf(consumer)}/credentials`)).map((entry) => objectOf('credentials', entry, consumer.id)),
    );
    return lists.flat();
  }

  private async learnDefaults(objects: ApisixObject[]): Promise<void> {
    for (const { type, body } of objects) {
      if (type !== 'global_rules' && type !== 'stream_routes') continue;
      for (const plugin of Object.keys(body.plugins ?? {})) {
        this.form.learnDefaults(
          jsonOf(await this.transport.call('GET', `schema/plugins/${encodeURIComponent(plugin)}`)),
        );
      }
    }
  }

  private async apply(change: Change): Promise<Refusal | undefined> {
    const { type, id, json } = change;
    const path = pathOf(change);
    if (json === undefined) {
      this.sentinels.deleted(change);
      const answer = await this.transport.call('DELETE', path);
      if (answer.status === 404) this.sentinels.doubted = true;
      return answer.status === 200 || answer.status === 404 ? undefined : this.refusalIn(answer, change);
    }
    const asItIs = type !== 'consumers' && this.form.sendsAsItIs({ type, id, json });
    const object = asItIs ? undefined : { type, id, body: JSON.parse(json) };
    const body = object
      ? JSON.stringify({ ...this.form.toSend(object), ...(type === 'consumers' ? { username: id } : {}) })
      : json;
    const message = this.obstacle(type, body) ?? (object && lackOf(this.release, object));
    if (message) return { message, retry: 'never' };
    const answer = await this.transport.call('PUT', path, { body });
    if (answer.status !== 200 && answer.status !== 201) return this.refusalIn(answer, change);
    this.sentinels.written(change, answer.status === 201);
    if (object) this.form.noteWritten(object);
    return undefined;
  }

  private obstacle(type: ObjectType, body: string): string | undefined {
    if (type === 'stream_routes' && !this.streamProxy) {
      return 'the stream proxy is off; set apisix.proxy_mode to "http&stream" in the gateway';
    }
    if (Buffer.byteLength(body) > LARGEST_BODY)
      return `it is over the ${LARGEST_BODY} bytes that etcd stores; make it smaller`;
    return undefined;
  }

  private async refusalIn(answer: Answer, change: Change): Promise<Refusal> {
    const message = String(jsonOf(answer).error_msg ?? `it answered ${answer.status}; see its error log`);
    if (answer.status === 413 || (answer.status === 503 && message.includes('request is too large'))) {
      return { message: 'it is too large for the gateway; make it smaller', retry: 'never' };
    }
    const orphan = answer.status === 404 && change.type === 'credentials';
    if (answer.status !== 400 && answer.status !== 500 && !orphan) {
      throw unusable(answer, `a write of ${objectKey(change.type, change.id)}`);
    }
    // With its etcd down APISIX answers some writes with 400. A read tells, where the words of a message could be a user's.
    await this.get(pathOf(change));
    if (orphan || message.startsWith('failed to fetch ')) this.sentinels.doubted = true;
    const retry = answer.status !== 400 || MAY_PASS_SOON.test(message) ? 'soon' : 'never';
    return { message: redact(message, JSON.parse(change.json ?? '{}')), retry };
  }
}
