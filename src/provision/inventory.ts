import type { KubeClient } from '../kube/client.ts';
import { Informer } from '../kube/informer.ts';
import type { ApiResource, KubeObject } from '../kube/types.ts';
import { asObject } from '../lib/json.ts';
import type { Log } from '../lib/log.ts';
import { MultiMap } from '../lib/multi-map.ts';
import { CONTROLLER_LABEL, GATEWAY_UID_LABEL, OWNED_KINDS } from './metadata.ts';

const POD: ApiResource = { group: '', version: 'v1', kind: 'Pod', plural: 'pods', namespaced: true };
/** Of the others, the metadata is enough to notice a change. */
const READ_WHOLE = ['Secret', 'Service', 'Deployment', 'Pod'];

export interface InventoryOptions {
  client: KubeClient;
  log: Log;
  controller: string;
  /** Empty for the whole cluster. */
  namespaces: string[];
  onChange(gatewayUid: string): void;
  onSynced(): void;
}

export const idOf = ({ kind, metadata }: KubeObject): string => `${kind}/${metadata.namespace}/${metadata.name}`;

/** Keeps what is read of an object, which is never the spec of a pod. */
function slim(kind: string, { metadata, spec, status, data }: KubeObject): KubeObject {
  const { clusterIP, type, hostNetwork } = asObject(spec);
  return { kind, metadata, spec: { clusterIP, type, hostNetwork }, status, data };
}

/** What we have made for Gateways, and the pods that came of it, as watched by our label. */
export class Inventory {
  private readonly objects = new Map<string, KubeObject>();
  private readonly byGateway = new MultiMap();
  private readonly informers: Informer[];

  constructor(private readonly options: InventoryOptions) {
    const { client, log, controller, namespaces, onSynced } = options;
    const scopes = namespaces.length > 0 ? [...new Set(namespaces)] : [undefined];
    const watch = (resource: ApiResource, namespace: string | undefined): Informer =>
      new Informer({
        client,
        resource,
        log,
        namespace,
        labelSelector: `${CONTROLLER_LABEL}=${controller}`,
        metadataOnly: !READ_WHOLE.includes(resource.kind),
        // A missing right then shows in each Gateway's status, when a write is refused.
        dispensable: true,
        onSet: (raw) => this.replace(idOf({ ...raw, kind: resource.kind }), slim(resource.kind, raw)),
        onDelete: (namespace, name) => this.replace(idOf({ kind: resource.kind, metadata: { namespace, name } })),
        onSynced: () => this.synced && onSynced(),
      });
    this.informers = [...Object.values(OWNED_KINDS), POD].flatMap((one) => scopes.map((scope) => watch(one, scope)));
    for (const informer of this.informers) informer.start();
  }

  get synced(): boolean {
    return this.informers.every(({ synced }) => synced);
  }

  /** Anybody can copy a label into another namespace, so the caller names the Gateway's. */
  of(gatewayUid: string, namespace: string): KubeObject[] {
    const objects = this.byGateway.get(gatewayUid).flatMap((id) => this.objects.get(id) ?? []);
    return objects.filter(({ metadata }) => metadata.namespace === namespace);
  }

  stop(): void {
    for (const informer of this.informers) informer.stop();
  }

  private replace(id: string, object?: KubeObject): void {
    const [from, to] = [this.objects.get(id), object].map((one) => one?.metadata.labels?.[GATEWAY_UID_LABEL]);
    if (object) this.objects.set(id, object);
    else this.objects.delete(id);
    if (from) this.byGateway.delete(from, id);
    if (to) this.byGateway.add(to, id);
    for (const uid of new Set([from, to])) if (uid) this.options.onChange(uid);
  }
}
