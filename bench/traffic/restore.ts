import { randomUUID } from 'node:crypto';
import type { ControlPlane } from '../../test/cluster/control-plane.ts';
import { eventually } from '../../test/cluster/eventually.ts';
import { collectionPath } from '../../test/cluster/kube-paths.ts';
import { send } from '../../test/cluster/send.ts';
import { createNamespaces, readyStatus, type Workload } from '../workload.ts';

/** etcd's limit for one transaction. */
const PUTS_AT_ONCE = 128;
const FOLDERS: Record<string, string> = {
  Service: 'services/specs',
  EndpointSlice: 'endpointslices',
  Secret: 'secrets',
  Ingress: 'ingress',
};

function put(object: any): object {
  const { kind, metadata } = object;
  const folder = FOLDERS[kind] ?? `apisix.apache.org/${collectionPath(kind).split('/').at(-1)}`;
  const stored = {
    ...object,
    metadata: { ...metadata, uid: randomUUID(), generation: 1, creationTimestamp: '2020-01-01T00:00:00Z' },
    status: FOLDERS[kind] ? undefined : readyStatus(object),
  };
  const key = `/registry/${folder}/${metadata.namespace}/${metadata.name}`;
  return { request_put: { key: btoa(key), value: btoa(JSON.stringify(stored)) } };
}

/**
 * Puts a workload straight into the cluster's etcd, statuses and all, as a restored backup would. Through the API server,
 * 50,000 routes take minutes, and none of that is measured here.
 */
export async function restore({ api, etcd }: ControlPlane, { objects, slices }: Workload): Promise<void> {
  await createNamespaces(api);
  const all = [...objects, ...slices];
  for (let first = 0; first < all.length; first += PUTS_AT_ONCE) {
    const body = { success: all.slice(first, first + PUTS_AT_ONCE).map(put) };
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
