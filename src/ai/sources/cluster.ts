import { KINDS, type KindName } from '../../api/kinds.ts';
import { type AnyObject, keyOf, keyOfObject, type Secret, splitKey } from '../../api/objects.ts';
import { trim } from '../../api/trim.ts';
import type { KubeClient } from '../../kube/client.ts';
import { Informer, type InformerOptions } from '../../kube/informer.ts';
import { OnDemand } from '../../kube/on-demand.ts';
import type { LabelSelector } from '../../lib/label-selector.ts';
import { LOADING } from '../../lib/loading.ts';
import type { Log } from '../../lib/log.ts';
import type { Gateway } from '../gateway.ts';
import { SERVED_KINDS, selectResources } from './selection.ts';

/** Changes that come this close together are read as one. */
const GATHER_MS = 20;
/** How long an edit waits for a Secret that it newly names. After that it must not hold up other edits any more. */
const SECRET_WAIT_MS = 1000;

export interface WatcherOptions {
  client: KubeClient;
  log: Log;
  /** Empty for the whole cluster. */
  namespaces: string[];
  selector: LabelSelector | undefined;
}

/** Serves the models and consumers of a cluster. Of Secrets, it fetches only those that they name. */
export class ClusterCatalogWatcher {
  readonly #gateway: Gateway;
  readonly #options: WatcherOptions;
  readonly #objects = new Map<string, AnyObject>();
  readonly #secrets: OnDemand<Secret>;
  readonly #informers: Informer[] = [];
  readonly #loading = new Set<string>();
  #named = new Set<string>();
  #served = false;
  #gathering: NodeJS.Timeout | undefined;
  #deadline: NodeJS.Timeout | undefined;

  constructor(gateway: Gateway, options: WatcherOptions) {
    const { client, log, namespaces, selector } = options;
    this.#gateway = gateway;
    this.#options = options;
    this.#secrets = new OnDemand({
      client,
      log,
      resource: KINDS.Secret,
      keep: (object) => trim('Secret', object) as Secret,
      onChange: (namespace, name) => {
        // While many are on their way, only the last to arrive is worth a reading.
        if (!this.#loading.delete(keyOf('Secret', namespace, name)) || this.#loading.size === 0) this.#changed();
      },
    });
    for (const namespace of namespaces.length > 0 ? new Set(namespaces) : [undefined]) {
      for (const kind of SERVED_KINDS) this.#watch(kind, { namespace, optional: true });
      this.#watch('Secret', {
        namespace,
        metadataOnly: true,
        onSet: (object) => this.#secrets.set(object),
        onDelete: (...name) => this.#secrets.delete(...name),
      });
    }
    if (selector) this.#watch('Namespace', { metadataOnly: true });
  }

  async stop(): Promise<void> {
    for (const informer of this.#informers) informer.stop();
    await Promise.all([this.#secrets.stop(), this.#options.client.close()]);
    clearTimeout(this.#gathering);
    clearTimeout(this.#deadline);
  }

  #watch(kind: KindName, options: Partial<InformerOptions>): void {
    const informer = new Informer({
      client: this.#options.client,
      log: this.#options.log,
      resource: KINDS[kind],
      onSet: (raw) => this.#set(trim(kind, raw)),
      onDelete: (namespace, name) => {
        this.#objects.delete(keyOf(kind, namespace, name));
        this.#changed();
      },
      onSynced: () => this.#changed(),
      ...options,
    });
    this.#informers.push(informer);
    informer.start();
  }

  #set(object: AnyObject): void {
    const { uid, generation } = object.metadata;
    const known = this.#objects.get(keyOfObject(object))?.metadata;
    // Within one generation, only the status or labels can have changed.
    if (generation !== undefined && known?.generation === generation && known.uid === uid) return;
    this.#objects.set(keyOfObject(object), object);
    this.#changed();
  }

  #changed(): void {
    this.#gathering ??= setTimeout(() => {
      this.#gathering = undefined;
      if (this.#informers.every(({ synced }) => synced)) this.#read('wait');
    }, GATHER_MS);
  }

  #read(forSecrets: 'wait' | 'go on'): void {
    const named = new Set<string>();
    this.#loading.clear();
    const catalog = this.#gateway.read({
      resources: selectResources(this.#objects, this.#options.selector),
      readSecret: (namespace, name) => {
        const secret = this.#secrets.get(namespace, name);
        named.add(keyOf('Secret', namespace, name));
        if (secret !== LOADING) return secret?.data;
        this.#loading.add(keyOf('Secret', namespace, name));
        return undefined;
      },
    });
    for (const [, namespace, name] of [...this.#named].filter((key) => !named.has(key)).map(splitKey)) {
      this.#secrets.release(namespace, name);
    }
    this.#named = named;

    if (this.#loading.size > 0 && forSecrets === 'wait') {
      // The first catalog waits without end: unknown is not empty.
      if (this.#served) this.#deadline ??= setTimeout(() => this.#read('go on'), SECRET_WAIT_MS);
      return;
    }
    clearTimeout(this.#deadline);
    this.#deadline = undefined;
    this.#loading.clear();
    this.#served = true;
    this.#gateway.serve(catalog);
  }
}
