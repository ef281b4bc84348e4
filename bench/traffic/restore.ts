import { randomUUID } from 'node:crypto';
import type { ControlPlane } from '../../test/cluster/control-plane.ts';
import { eventually } from '../../test/cluster/eventually.ts';
import { collectionPath } from '../../test/cluster/kube-paths.ts';
import { send } from '../../test/cluster/send.ts';
import { createNamespaces, readyStatus } from '../workload.ts';

/** etcd's limit for one transaction. */
const PUTS_AT_ONCE = 128;
const FOLDERS: Record<string, string> = {
  Service: 'services/specs',
  EndpointSlice: 'endpointslices',
  Secret: 'secrets',
  Ingress: 'ingress',
};

function put(object: any, status: unknown): object {
  const { kind, metadata } = object;
  const folder = FOLDERS[kind] ?? `${object.apiVersion.split('/')[0]}/${collectionPath(kind).split('/').at(-1)}`;
  const stored = {
    ...object,
    metadata: { ...metadata, uid: randomUUID(), generation: 1, creationTimestamp: '2020-01-01T00:00:00Z' },
    status,
  };
  const key = `/registry/${folder}/${metadata.namespace}/${metadata.name}`;
  return { request_put: { key: btoa(key), value: btoa(JSON.stringify(stored)) } };
}

/**
 * Puts a workload straight into the cluster's etcd, statuses and all, as a restored backup would. Through the API server,
 * 50,000 routes take minutes, and none of that is measured here. Objects then share versions, which a watch
 * cannot resume between, so start the operator afterwards.
 */
export async function restore({ api, etcd }: ControlPlane, all: any[], routeStatus?: object): Promise<void> {
  await createNamespaces(api);
  const statusOf = (object: any) =>
    object.kind.startsWith('Apisix') ? readyStatus(object) : object.kind === 'HTTPRoute' ? routeStatus : undefined;
  for (let first = 0; first < all.length; first += PUTS_AT_ONCE) {
    const body = { success: all.slice(first, first + PUTS_AT_ONCE).map((object) => put(object, statusOf(object))) };
    const { status, text } = await send(`${etcd.url}/v3/kv/txn`, { method: 'POST', body });
    if (status !== 200) throw new Error(`etcd refused the workload: ${text}`);
  }
  // The API server's caches have caught up when they have the last object of each kind.
  for (const { kind, metadata } of new Map(all.map((object) => [object.kind, object])).values()) {
    const query = {
      namespace: metadata.namespace,
      fieldSelector: `metadata.name=${metadata.name}`,
      resourceVersion: '0',
    };
    await eventually(async () => (await api.list(kind, query)).length > 0, { timeoutMs: 300_000, intervalMs: 500 });
  }
}
