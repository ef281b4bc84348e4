import { type AnyObject, type EndpointSlice, keyOf, keyOfObject, type Service } from '../../api/objects.ts';
import type { Store } from '../../engine/store.ts';
import type { Input } from './input.ts';

/** What the API server keeps of an object through an update, or gives a new one. */
function asUpdateOf(old: AnyObject | undefined, object: AnyObject, now: string): AnyObject {
  const metadata = { ...object.metadata, creationTimestamp: old?.metadata.creationTimestamp ?? now };
  if (object.kind !== 'Service' || !old) return { ...object, metadata };
  const [was, is] = [old as Service, object as Service];
  return { ...is, metadata, clusterIP: is.clusterIP ?? was.clusterIP, ipFamily: is.ipFamily ?? was.ipFamily };
}

/** Makes a cluster's store what it would be after `kubectl apply` of the files. Returns the objects replaced. */
export function overlay(
  store: Store,
  { objects, origins }: Input,
  onFetched: (object: AnyObject) => void,
): AnyObject[] {
  for (const [kind, lazy] of store.lazy) {
    store.lazy.set(kind, {
      get(namespace, name) {
        const found = objects.get(keyOf(kind, namespace, name)) ?? lazy.get(namespace, name);
        if (typeof found === 'object') onFetched(found);
        return found;
      },
      has: (namespace, name) => objects.has(keyOf(kind, namespace, name)) || lazy.has(namespace, name),
      whyUnavailable: (namespace, name) => lazy.whyUnavailable(namespace, name),
      release: (namespace, name) => lazy.release(namespace, name),
      get loading() {
        return lazy.loading;
      },
    });
  }
  for (const [key, object] of objects) {
    if (origins.get(key)?.object.kind !== 'Endpoints') continue;
    const mirrors = store.list(
      'EndpointSlice',
      'service',
      `${object.metadata.namespace}/${(object as EndpointSlice).service}`,
    );
    for (const mirror of mirrors) store.delete(keyOfObject(mirror));
  }
  const now = new Date().toISOString();
  return [...objects].flatMap(([key, object]) => {
    const old = store.peek(key);
    store.set(asUpdateOf(old, object, now));
    return old ?? [];
  });
}
