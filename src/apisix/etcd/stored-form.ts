import { digestOf } from '../../lib/ids.ts';
import { asObject, isObject } from '../../lib/json.ts';
import type { Item } from '../admin-client.ts';
import { canonicalJson, sameStored, type Tolerance } from '../compare.ts';
import { type ApisixObject, type Body, objectKey } from '../objects.ts';
import { CURRENT_FORM, STORES_NO_DEFAULTS, spelledFor, takesLabels } from '../release.ts';

const DIGEST_LABEL = 'apisix-operator/digest';
const TOP_LEVEL_DEFAULTS = [
  'priority 0',
  'status 1',
  'type server',
  'type roundrobin',
  'scheme http',
  'hash_on vars',
  'pass_host pass',
];

function hidesKeys({ type, body }: ApisixObject): boolean {
  return type === 'ssls' || (type === 'upstreams' && asObject(body.tls).client_key !== undefined);
}

function withoutKeys({ key, keys, ...body }: Body, type: ApisixObject['type']): Body {
  return type === 'ssls' ? body : { ...body, key, tls: { ...asObject(body.tls), client_key: undefined } };
}

function* defaultsIn(schema: unknown): Generator<string> {
  if (typeof schema !== 'object' || schema === null) return;
  for (const [field, child] of Object.entries(schema)) {
    if (isObject(child) && 'default' in child) yield `${field} ${canonicalJson(child.default)}`;
    yield* defaultsIn(child);
  }
}

/**
 * How a gateway in etcd mode stores what it is sent. It hides private keys, and before 3.14 it adds defaults, so that a
 * field which we removed looks like one that it added. A digest of what was sent, kept in a label, settles both.
 */
export class StoredForm {
  /** For objects that take no labels: the defaults of their plugins' schemas, and what this process wrote. */
  private readonly defaults = new Set<string>();
  private readonly written = new Map<string, string>();

  constructor(private readonly release: number) {}

  get addsDefaults(): boolean {
    return this.release < STORES_NO_DEFAULTS;
  }

  learnDefaults(schema: unknown): void {
    for (const entry of defaultsIn(schema)) this.defaults.add(entry);
  }

  /** Whether `toSend` is sure to leave it as it is, which spares most writes a parse. */
  sendsAsItIs({ type, json }: Item): boolean {
    return this.release >= CURRENT_FORM && type !== 'ssls' && !json.includes('"client_key"');
  }

  toSend(object: ApisixObject): Body {
    const body = spelledFor(this.release, object);
    if (!(this.addsDefaults || hidesKeys(object)) || !takesLabels(this.release, object.type)) return body;
    const { [DIGEST_LABEL]: _, ...labels } = body.labels ?? {};
    return { ...body, labels: { ...labels, [DIGEST_LABEL]: digestOf(canonicalJson({ ...body, labels })) } };
  }

  noteWritten(object: ApisixObject): void {
    if (!this.addsDefaults || takesLabels(this.release, object.type)) return;
    this.written.set(objectKey(object.type, object.id), canonicalJson(object.body));
  }

  matches(wanted: ApisixObject, stored: Body): boolean {
    // An earlier version may itself have been read from the gateway, without its key.
    if (sameStored(wanted.body, stored)) return true;
    const visible = (body: Body): Body => (hidesKeys(wanted) ? withoutKeys(body, wanted.type) : body);
    return sameStored(
      visible(this.toSend(wanted)),
      visible(stored),
      this.addsDefaults ? this.tolerance(wanted) : undefined,
    );
  }

  private tolerance({ type, id, body }: ApisixObject): Tolerance {
    const vouched = takesLabels(this.release, type) || this.written.get(objectKey(type, id)) === canonicalJson(body);
    return (field, value, parent) => {
      if (parent === 'plugins' || parent === 'labels' || field === '_meta') return false;
      if (parent === undefined && type !== 'plugin_metadata') return TOP_LEVEL_DEFAULTS.includes(`${field} ${value}`);
      return vouched || this.defaults.has(`${field} ${canonicalJson(value)}`);
    };
  }
}
