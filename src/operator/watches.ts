import { KINDS, type KindName } from '../api/kinds.ts';
import { type AnyObject, keyOf, splitKey } from '../api/objects.ts';
import { trim } from '../api/trim.ts';
import type { Store } from '../engine/store.ts';
import { KIND_TABLE, ROWS, rowOf, settingKeys } from '../kinds.ts';
import type { KubeClient } from '../kube/client.ts';
import { Informer } from '../kube/informer.ts';
import { OnDemand } from '../kube/on-demand.ts';
import type { Selection } from '../kube/types.ts';
import type { Log } from '../lib/log.ts';
import type { Options } from '../translate/shared/lookup.ts';
import type { ServiceName } from './addresses.ts';
import { Arrivals } from './arrivals.ts';
import type { Telemetry } from './telemetry.ts';

export interface WatchScope {
  /** Empty for the whole cluster. Otherwise no cluster-scoped kind is read, unless an option asks for it. */
  namespaces: string[];
  options: Options;
  /** Those that are needed even if they lie outside `namespaces`. */
  services: ServiceName[];
}

export interface WatchParts {
  log: Log;
  telemetry?: Telemetry;
  /** How long the readers of a Secret or ConfigMap wait for its fetch. Default: for ever. */
  patienceMs?: number;
  onSynced(): void;
  /** For each list, watch or fetch that fails. All are retried. */
  onFailure?(error: unknown): void;
}

function selections({ namespaces, options, services }: WatchScope): [KindName, Selection][] {
  const all = ROWS.flatMap(([kind, { watch }]): [KindName, Selection][] => {
    if (watch.onlyIf?.(options) === false) return [];
    if (namespaces.length === 0 || (watch.onlyIf && !KINDS[kind].namespaced)) return [[kind, {}]];
    return KINDS[kind].namespaced ? [...new Set(namespaces)].map((namespace) => [kind, { namespace }]) : [];
  });
  const isOutside = (namespace: string): boolean => namespaces.length > 0 && !namespaces.includes(namespace);
  const byName = (namespace: string, name: string): Selection => ({
    namespace,
    fieldSelector: `metadata.name=${name}`,
  });
  for (const { namespace, name } of services.filter((one) => isOutside(one.namespace))) {
    const slices = { namespace, labelSelector: `kubernetes.io/service-name=${name}` };
    all.push(['Service', byName(namespace, name)], ['EndpointSlice', slices]);
  }
  for (const [kind, namespace, name] of settingKeys(options).map(splitKey))
    if (isOutside(namespace)) all.push([kind, byName(namespace, name)]);
  return all;
}

/** Fills a store from a cluster, and keeps it current. */
export class Watches {
  readonly informers: { kind: KindName; namespace?: string; informer: Informer }[];
  private readonly lazy = new Map<KindName, OnDemand<AnyObject>>();
  private readonly arrivals: Arrivals;

  constructor(
    client: KubeClient,
    store: Store,
    private readonly scope: WatchScope,
    { log, telemetry, patienceMs, onSynced, onFailure }: WatchParts,
  ) {
    this.arrivals = new Arrivals(() => store.emit('batch'));
    for (const [kind] of ROWS.filter(([, { watch }]) => watch.content === 'on demand')) {
      const objects = new OnDemand({
        client,
        resource: KINDS[kind],
        log,
        patienceMs,
        metrics: telemetry?.queue(KINDS[kind].plural),
        keep: (object) => trim(kind, object),
        onChange: (namespace, name) => store.emit('changed', keyOf(kind, namespace, name)),
        onFailure,
      });
      this.lazy.set(kind, objects);
      store.lazy.set(kind, objects);
    }
    this.informers = selections(scope).map(([kind, selection]) => {
      const { content, crd, dispensable } = KIND_TABLE[kind].watch;
      const lazy = this.lazy.get(kind);
      const pass = (change: () => void): void => (crd || dispensable ? this.arrivals.pass(informer, change) : change());
      const informer: Informer = new Informer({
        client,
        resource: KINDS[kind],
        log,
        ...selection,
        metadataOnly: content !== 'whole',
        optional: crd,
        dispensable,
        onSet: (raw) => pass(lazy ? lazy.set.bind(lazy, raw) : store.set.bind(store, trim(kind, raw))),
        onDelete: (namespace, name) =>
          pass(() => (lazy ? lazy.delete(namespace, name) : store.delete(keyOf(kind, namespace, name)))),
        onPresence: (_, before) => this.arrivals.presenceChanged(informer, before),
        onSynced: () => this.unsynced.length === 0 && void this.arrivals.delivered.then(onSynced),
        onFailure,
      });
      return { kind, namespace: selection.namespace, informer };
    });
  }

  /** The kinds whose first list is not complete. */
  get unsynced(): KindName[] {
    return this.informers.filter(({ informer }) => !informer.synced).map(({ kind }) => kind);
  }

  /** Whether a resource can be seen to be gone. Outside the namespaces, or of a forbidden kind, it is only unknown. */
  sees(source = ''): boolean {
    const [kind, namespace] = splitKey(source);
    const { namespaces } = this.scope;
    const row = rowOf(kind);
    const isForbidden = (one: Watches['informers'][number]): boolean =>
      one.kind === kind && (one.namespace ?? namespace) === namespace && this.arrivals.isForbidden(one.informer);
    if (row?.watch.onlyIf?.(this.scope.options) === false) return false;
    if (row?.watch.dispensable && this.informers.some(isForbidden)) return false;
    return namespaces.length === 0 || !namespace || row?.serve?.setting !== undefined || namespaces.includes(namespace);
  }

  start(): void {
    for (const { informer } of this.informers) informer.start();
  }

  /** Resolves once all has been listed anew and is in the store. */
  async relist(): Promise<void> {
    await Promise.all(this.informers.map(({ informer }) => informer.relist()));
    await this.arrivals.delivered;
  }

  stop(): void {
    for (const { informer } of this.informers) informer.stop();
    for (const objects of this.lazy.values()) void objects.stop();
  }
}
