import { isCustomKind, KINDS, type KindName } from '../api/kinds.ts';
import { type AnyObject, keyOf } from '../api/objects.ts';
import { trim } from '../api/trim.ts';
import type { Store } from '../engine/store.ts';
import type { KubeClient } from '../kube/client.ts';
import { Informer, type InformerOptions } from '../kube/informer.ts';
import { OnDemand } from '../kube/on-demand.ts';
import type { Log } from '../lib/log.ts';
import type { ServiceName } from './addresses.ts';
import type { Telemetry } from './telemetry.ts';

const LAZY: KindName[] = ['Secret', 'ConfigMap'];
const METADATA_ONLY: KindName[] = [...LAZY, 'Pod', 'Namespace', 'IngressClass'];

export interface WatchScope {
  /** Empty for the whole cluster. Otherwise no cluster-scoped kind is read, unless `namespaceLabels` asks for one. */
  namespaces: string[];
  namespaceLabels: boolean;
  /** Single objects that are needed even if they lie outside `namespaces`. */
  services: ServiceName[];
  configMap?: ServiceName;
}

type Selection = Pick<InformerOptions, 'namespace' | 'fieldSelector' | 'labelSelector'>;

function selections(scope: WatchScope): [KindName, Selection][] {
  const { namespaces, configMap } = scope;
  const all = (Object.keys(KINDS) as KindName[]).flatMap((kind): [KindName, Selection][] => {
    if (kind === 'Namespace') return scope.namespaceLabels ? [[kind, {}]] : [];
    if (namespaces.length === 0) return [[kind, {}]];
    return KINDS[kind].namespaced ? [...new Set(namespaces)].map((namespace) => [kind, { namespace }]) : [];
  });
  const isOutside = ({ namespace }: ServiceName): boolean => namespaces.length > 0 && !namespaces.includes(namespace);
  const byName = ({ namespace, name }: ServiceName): Selection => ({
    namespace,
    fieldSelector: `metadata.name=${name}`,
  });
  for (const service of scope.services.filter(isOutside)) {
    const slices = { namespace: service.namespace, labelSelector: `kubernetes.io/service-name=${service.name}` };
    all.push(['Service', byName(service)], ['EndpointSlice', slices]);
  }
  if (configMap && isOutside(configMap)) all.push(['ConfigMap', byName(configMap)]);
  return all;
}

/** Fills a store from a cluster, and keeps it current. */
export class Watches {
  readonly informers: { kind: KindName; informer: Informer }[];
  private readonly lazy = new Map<KindName, OnDemand<AnyObject>>();

  constructor(
    client: KubeClient,
    store: Store,
    scope: WatchScope,
    parts: { log: Log; telemetry?: Telemetry; onSynced(): void },
  ) {
    const { log, telemetry, onSynced } = parts;
    for (const kind of LAZY) {
      const objects = new OnDemand({
        client,
        resource: KINDS[kind],
        log,
        metrics: telemetry?.queue(KINDS[kind].plural),
        keep: (object) => trim(kind, object),
        onChange: (namespace, name) => store.emit('changed', keyOf(kind, namespace, name)),
      });
      this.lazy.set(kind, objects);
      store.lazy.set(kind, objects);
    }
    this.informers = selections(scope).map(([kind, selection]) => {
      const lazy = this.lazy.get(kind);
      const informer = new Informer({
        client,
        resource: KINDS[kind],
        log,
        ...selection,
        metadataOnly: METADATA_ONLY.includes(kind),
        optional: isCustomKind(kind) || kind === 'ReferenceGrant',
        onSet: (object) => (lazy ? lazy.set(object) : store.set(trim(kind, object))),
        onDelete: (namespace, name) =>
          lazy ? lazy.delete(namespace, name) : store.delete(keyOf(kind, namespace, name)),
        onSynced: () => this.unsynced.length === 0 && onSynced(),
      });
      return { kind, informer };
    });
  }

  /** The kinds whose first list is not complete. */
  get unsynced(): KindName[] {
    return this.informers.filter(({ informer }) => !informer.synced).map(({ kind }) => kind);
  }

  start(): void {
    for (const { informer } of this.informers) informer.start();
  }

  stop(): void {
    for (const { informer } of this.informers) informer.stop();
    for (const objects of this.lazy.values()) void objects.stop();
  }
}
