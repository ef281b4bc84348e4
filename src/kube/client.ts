import { apiVersionOf } from '../lib/api-version.ts';
import { hasStatus, KubeError, normalize, parseAnswer, splitLines } from './answers.ts';
import { isAbsent } from './discovery.ts';
import { type Access, findAccess } from './kubeconfig.ts';
import { collectionPath, isPathSegment, objectPath, selectionPath } from './paths.ts';
import { type Call, type RequestObserver, Transport } from './transport.ts';
import type { ApiResource, KubeObject, ObjectMeta, Selection } from './types.ts';

export { KubeError };

const PAGE_SIZE = '500';
/** Just over the API server's own limit, since a selective page of a large cluster can take that long. */
const PAGE_MS = 65_000;
const METADATA = 'application/json;as=PartialObjectMetadata;g=meta.k8s.io;v=v1,application/json';
const METADATA_LIST = 'application/json;as=PartialObjectMetadataList;g=meta.k8s.io;v=v1,application/json';
const STATUS_ATTEMPTS = 3;
const JSON_BODY = 'application/json';
const MERGE_PATCH = 'application/merge-patch+json';
const APPLY_PATCH = 'application/apply-patch+yaml';

type Limits = Pick<Call, 'signal' | 'silenceMs' | 'reserved'>;

export interface WatchOptions extends Selection, Limits {
  resourceVersion: string;
  timeoutSeconds: number;
  onOpen(): void;
  onEvent(type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK', object: KubeObject): void;
}

export interface ApplyOptions extends Limits {
  /** Owns the fields that it applies. Those that it leaves out the next time are removed. */
  fieldManager: string;
  /** Takes over fields that another manager set to other values. Without it they are a 409. */
  force?: boolean;
}

export interface DeleteOptions extends Limits {
  /** What must still hold of the object; otherwise the answer is a 409. An object's metadata will do. */
  preconditions?: Pick<ObjectMeta, 'uid' | 'resourceVersion'>;
}

interface Page {
  metadata?: { resourceVersion?: string; continue?: string };
  items?: KubeObject[] | null;
}

/** The verbs of the Kubernetes API, for any kind. */
export class KubeClient {
  readonly namespace: string;
  readonly #transport: Transport;

  static load(options: { kubeconfig?: string; onRequest?: RequestObserver }): KubeClient {
    return new KubeClient(findAccess(options.kubeconfig, process.env), options.onRequest);
  }

  private constructor(access: Access, onRequest: RequestObserver | undefined) {
    this.namespace = process.env.POD_NAMESPACE || access.namespace || 'default';
    this.#transport = new Transport(access, onRequest);
  }

  async get<T = KubeObject>(
    resource: ApiResource,
    namespace: string | undefined,
    name: string,
    { metadataOnly, managedFields, ...limits }: Limits & { metadataOnly?: boolean; managedFields?: boolean } = {},
  ): Promise<T | undefined> {
    if (!isPathSegment(name) || (namespace && !isPathSegment(namespace))) return undefined;
    const path = objectPath(resource, namespace, name);
    try {
      const call: Call = { method: 'GET', path, accept: metadataOnly ? METADATA : undefined, ...limits };
      return await (managedFields ? this.#transport.json<T>(call) : this.#object<T>(resource, call));
    } catch (error) {
      if (hasStatus(error, 404)) return undefined;
      throw error;
    }
  }

  async list<T = KubeObject>(resource: ApiResource, options: Selection & Limits = {}): Promise<T[]> {
    const objects: KubeObject[] = [];
    await this.listEach(resource, options, (object) => objects.push(object));
    return objects as T[];
  }

  /** Holds one page at a time, and returns the version from which to watch. */
  async listEach(
    resource: ApiResource,
    options: Selection & Limits,
    each: (object: KubeObject) => void,
  ): Promise<string> {
    const { signal, silenceMs = PAGE_MS } = options;
    const accept = options.metadataOnly ? METADATA_LIST : undefined;
    let next: string | undefined;
    for (;;) {
      const path = selectionPath(resource, options, { limit: PAGE_SIZE, continue: next });
      const { metadata, items } = await this.#transport.json<Page>({ method: 'GET', path, accept, signal, silenceMs });
      // Some other JSON must not pass for an empty list.
      if (!metadata?.resourceVersion || items === undefined)
        throw new Error(`the answer is not a list of ${resource.plural}`);
      for (const object of items ?? []) each(normalize(resource, object));
      next = metadata.continue;
      if (!next) return metadata.resourceVersion;
    }
  }

  /** Resolves when the server ends the watch. An error inside the stream is thrown like an HTTP status. */
  watch(resource: ApiResource, options: WatchOptions): Promise<void> {
    const { resourceVersion, signal, silenceMs } = options;
    const timeoutSeconds = String(options.timeoutSeconds);
    const path = selectionPath(resource, options, {
      watch: 'true',
      allowWatchBookmarks: 'true',
      resourceVersion,
      timeoutSeconds,
    });
    const onChunk = splitLines((line) => {
      const { type, object } = parseAnswer<{
        type: Parameters<WatchOptions['onEvent']>[0] | 'ERROR';
        object: KubeObject;
      }>(line);
      if (type === 'ERROR')
        throw new KubeError(Number(object.code), `the watch ended with ${object.code}: ${object.message}`);
      options.onEvent(type, normalize(resource, object));
    });
    const accept = options.metadataOnly ? METADATA : undefined;
    return this.#transport.stream({ method: 'GET', path, accept, signal, silenceMs }, onChunk, options.onOpen);
  }

  create<T extends KubeObject>(resource: ApiResource, object: T, limits?: Limits): Promise<T> {
    const path = collectionPath(resource, object.metadata.namespace);
    return this.#object(resource, { method: 'POST', path, body: wholeObject(resource, object), ...limits });
  }

  replace<T extends KubeObject>(resource: ApiResource, object: T, limits?: Limits): Promise<T> {
    const path = objectPath(resource, object.metadata.namespace, object.metadata.name);
    return this.#object(resource, { method: 'PUT', path, body: wholeObject(resource, object), ...limits });
  }

  /** Server-side apply, which creates the object if need be. A uid or resourceVersion in it is a precondition. */
  apply<T extends KubeObject>(resource: ApiResource, object: T, options: ApplyOptions): Promise<T> {
    const { fieldManager, force = false, ...limits } = options;
    const query = new URLSearchParams({ fieldManager, force: String(force) });
    const path = `${objectPath(resource, object.metadata.namespace, object.metadata.name)}?${query}`;
    return this.#object(resource, {
      method: 'PATCH',
      path,
      body: wholeObject(resource, object, APPLY_PATCH),
      ...limits,
    });
  }

  /** False if there was no such object. What it owns is collected in the background. */
  async delete(resource: ApiResource, { namespace, name }: ObjectMeta, options: DeleteOptions = {}): Promise<boolean> {
    // Without a name, the path is that of the whole collection.
    if (!isPathSegment(name) || (resource.namespaced && !isPathSegment(namespace ?? '')))
      throw new Error(`cannot delete ${resource.kind} "${namespace ?? ''}/${name}": no object can be named so`);
    const { preconditions: { uid, resourceVersion } = {}, ...limits } = options;
    const value = { preconditions: { uid, resourceVersion }, propagationPolicy: 'Background' };
    const path = objectPath(resource, namespace, name);
    try {
      await this.#transport.json({ method: 'DELETE', path, body: { type: JSON_BODY, value }, ...limits });
      return true;
    } catch (error) {
      if (hasStatus(error, 404)) return false;
      throw error;
    }
  }

  /** A JSON merge patch. */
  patch<T = KubeObject>(resource: ApiResource, target: ObjectMeta, patch: object, limits?: Limits): Promise<T> {
    const path = objectPath(resource, target.namespace, target.name);
    return this.#object(resource, { method: 'PATCH', path, body: { type: MERGE_PATCH, value: patch }, ...limits });
  }

  /**
   * Merges into the status of this very object: one that was deleted or recreated is left alone. If it has changed
   * meanwhile, `again` gives the status for the fresh object, or undefined for none. Returns what was written.
   */
  async patchStatus<S extends object>(
    resource: ApiResource,
    { namespace, name, uid, resourceVersion }: ObjectMeta,
    first: S,
    again: (fresh: KubeObject) => S | undefined,
    mayWrite = (): boolean => true,
  ): Promise<S | undefined> {
    const path = `${objectPath(resource, namespace, name)}/status`;
    // The server ignores a uid in a custom resource's status patch, so a version of that uid is the guard.
    let patch = { metadata: { resourceVersion }, status: first };
    for (let attempt = 1; ; attempt++) {
      if (!mayWrite()) throw new Error('this replica is not the leader');
      let refusal: unknown;
      try {
        if (patch.metadata.resourceVersion !== undefined) {
          const body = { type: MERGE_PATCH, value: patch };
          await this.#transport.stream({ method: 'PATCH', path, accept: METADATA, body }, () => {});
          return patch.status;
        }
      } catch (error) {
        if (!hasStatus(error, 404, 409)) throw error;
        refusal = error;
      }
      const fresh = await this.get(resource, namespace, name);
      const status = fresh && (!uid || fresh.metadata.uid === uid) ? again(fresh) : undefined;
      if (!fresh || !status) return undefined;
      if (attempt === STATUS_ATTEMPTS) throw refusal;
      patch = { metadata: { resourceVersion: fresh.metadata.resourceVersion }, status };
    }
  }

  /** Whether the cluster definitely does not serve this kind. */
  lacks(resource: ApiResource, signal?: AbortSignal): Promise<boolean> {
    return isAbsent(this.#transport, resource, signal);
  }

  /** Notices dead connections within seconds, at the cost of a small request every two. Lasts until close(). */
  startHeartbeat(): void {
    this.#transport.startHeartbeat();
  }

  /** Fails every running request and closes the connections. */
  async close(): Promise<void> {
    this.#transport.close();
  }

  async #object<T>(resource: ApiResource, call: Call): Promise<T> {
    return normalize(resource, await this.#transport.json<KubeObject>(call)) as T;
  }
}

function wholeObject(resource: ApiResource, object: KubeObject, type = JSON_BODY): Call['body'] {
  return { type, value: { apiVersion: apiVersionOf(resource), kind: resource.kind, ...object } };
}
