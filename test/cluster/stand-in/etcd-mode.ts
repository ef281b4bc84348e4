import { nounOf, referencesOf } from './claims.ts';
import { errorsOf, TYPES, validationReply } from './document.ts';
import { type Call, KEY_NOT_FOUND, type Reply, refusal } from './reply.ts';
import { type Features, faultOf } from './shapes.ts';
import { type Entry, Store } from './store.ts';

const ETCD_DOWN = 'has no healthy etcd endpoint available';

/** The Admin API of an APISIX that keeps its objects in etcd: GET, PUT and DELETE, one object at a time. */
export class EtcdMode {
  readonly store = new Store();
  etcdUp = true;
  readonly #features: Features;

  constructor(features: Features) {
    this.#features = features;
  }

  answer({ method, path, query, body }: Call): Reply {
    const { plugins, streamPlugins, stream } = this.#features;
    if (path.join('/') === 'configs/validate')
      return validationReply(errorsOf(body, this.store, this.#features, false));
    if (path.join('/') === 'plugins/list') {
      return { status: 200, body: query.get('subsystem') === 'stream' ? streamPlugins : plugins };
    }
    if (method === 'GET' && path.join('/') === 'credentials') {
      const list = ['consumers', 'credentials'].flatMap((type) => [...this.store.entries(type).values()]);
      return this.etcdUp ? { status: 200, body: { total: list.length, list } } : refusal(ETCD_DOWN, 503);
    }
    const [first = '', second = '', third, fourth = ''] = path;
    if (!TYPES.includes(first)) return refusal(`Unsupported resource type: ${first}`, 404);
    if (first === 'stream_routes' && !stream) return refusal('stream mode is disabled, can not add stream routes');
    const isCredential = first === 'consumers' && third === 'credentials';
    const [type, prefix, name] = isCredential ? ['credentials', `${second}/credentials/`, fourth] : [first, '', second];

    if (method === 'PUT') return this.#put(type, prefix, name, body);
    if (method !== 'GET' && method !== 'DELETE') return refusal(`the stand-in does not serve ${method}`, 405);
    if (!this.etcdUp) return refusal(ETCD_DOWN, 503);
    if (method === 'DELETE') {
      return name ? this.#delete(type, prefix + name, query) : refusal(`missing ${nounOf(type)} id`);
    }
    if (!name) return this.#list(type, prefix, query);
    const entry = this.store.entries(type).get(prefix + name);
    return entry ? { status: 200, body: shown(type, entry) } : this.#notFound(type, prefix + name);
  }

  /** APISIX asks etcd for a prefix, and leaves what it found in its answer. */
  #notFound(type: string, start: string): Reply {
    const kvs = [...this.store.entries(type)]
      .filter(([id]) => id.startsWith(start))
      .map(([, { key, value, modifiedIndex }]) => ({ key, value, mod_revision: String(modifiedIndex) }));
    return kvs.length > 0 ? { status: 404, body: { message: 'Key not found', kvs } } : KEY_NOT_FOUND;
  }

  #put(type: string, prefix: string, nameInPath: string, body: any): Reply {
    const idField = type === 'consumers' ? 'username' : 'id';
    const name = nameInPath || body[idField];
    if (!name) return refusal(`missing ${nounOf(type)} id`);
    if (String(body[idField] ?? name) !== String(name)) {
      return refusal(type === 'consumers' ? 'wrong username' : `wrong ${nounOf(type)} id`);
    }
    const stamp = ['create_time', 'update_time'].find((field) => field in body);
    if (stamp) return refusal(`the property is forbidden:  ${stamp}`);
    const id = prefix + name;
    const object = type === 'consumers' ? body : { ...body, id: name };
    const fault =
      faultOf(type, object, this.#features) ??
      this.#brokenReference(type, object) ??
      this.store.clashOf(type, id, object);
    if (fault) return refusal(fault);
    if (!this.etcdUp) return refusal(ETCD_DOWN, 503);
    if (prefix && !this.store.entries('consumers').has(prefix.split('/')[0] ?? '')) {
      return refusal('consumer not found', 404);
    }

    const old = this.store.entries(type).get(id);
    const now = Math.floor(Date.now() / 1000);
    const times = type === 'plugin_metadata' ? {} : { create_time: old?.value.create_time ?? now, update_time: now };
    const { key, value } = shown(type, this.store.put(type, id, { ...object, ...times }));
    return { status: old ? 200 : 201, body: { key, value } };
  }

  #brokenReference(type: string, object: any): string | undefined {
    for (const [target, id] of referencesOf(type, object)) {
      const failed = `failed to fetch ${nounOf(target)} info by ${nounOf(target)} id [${id}]`;
      if (!this.etcdUp) return `${failed}: ${ETCD_DOWN}`;
      const entry = this.store.entries(target).get(String(id));
      if (!entry) return `${failed}, response code: 404`;
      if (target === 'ssls' && entry.value.type !== 'client') return `${failed}, wrong ssl type`;
    }
    return undefined;
  }

  #delete(type: string, id: string, query: URLSearchParams): Reply {
    const inUse = query.get('force') === 'true' ? undefined : this.store.whyUndeletable(type, id);
    if (inUse) return refusal(inUse);
    const entry = this.store.entries(type).get(id);
    if (!entry) return KEY_NOT_FOUND;
    this.store.delete(type, id);
    for (const credential of type === 'consumers' ? this.store.entries('credentials').keys() : []) {
      if (credential.startsWith(`${id}/`)) this.store.delete('credentials', credential);
    }
    return { status: 200, body: { deleted: '1', key: entry.key } };
  }

  #list(type: string, prefix: string, query: URLSearchParams): Reply {
    const label = query.get('label');
    const entries = [...this.store.entries(type)]
      .filter(([id, { value }]) => id.startsWith(prefix) && (label === null || label in (value.labels ?? {})))
      .map(([, entry]) => shown(type, entry));
    const total = entries.length;
    if (prefix && total === 0) return KEY_NOT_FOUND;
    if (!query.has('page') || !query.has('page_size')) {
      return { status: 200, body: { total, list: entries.sort((a, b) => (a.key < b.key ? -1 : 1)) } };
    }
    const [page, size] = [Number(query.get('page')), Number(query.get('page_size'))];
    if (!(size >= 10 && size <= 500)) return { status: 400, body: 'page_size must be between 10 and 500' };
    const list = entries.slice((page - 1) * size, page * size);
    return { status: 200, body: { total, list: list.length > 0 ? list : {} } };
  }
}

/** Private keys are left out of an ssl, and scrambled in an upstream. */
function shown(type: string, entry: Entry): Entry {
  const { value } = entry;
  if (type === 'ssls') return { ...entry, value: { ...value, key: undefined, keys: undefined } };
  if (type !== 'upstreams' || !value.tls?.client_key?.startsWith('---')) return entry;
  return { ...entry, value: { ...value, tls: { ...value.tls, client_key: btoa(value.tls.client_key) } } };
}
