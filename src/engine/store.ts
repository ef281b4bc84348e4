import { EventEmitter } from 'node:events';
import type { KindName } from '../api/kinds.ts';
import { type AnyObject, type EndpointSlice, keyOf, keyOfObject, type Resource, splitKey } from '../api/objects.ts';
import type { LOADING } from '../kube/on-demand.ts';
import { sameJson } from '../lib/json.ts';
import { MultiMap } from '../lib/multi-map.ts';

/** A kind whose objects are fetched only when read. */
export interface LazyKind {
  get(namespace: string, name: string): AnyObject | typeof LOADING | undefined;
  has(namespace: string, name: string): boolean;
  release(namespace: string, name: string): void;
  readonly loading: boolean;
}

interface Events {
  /** What is read by this key is another than before. `old` is the object that was there. */
  changed: [key: string, old?: AnyObject];
  /** Only the status of a resource has changed. */
  status: [key: string];
}

export const slicesKey = (namespace: string, service: string): string => keyOf('EndpointSlices', namespace, service);
export const grantsKey = (namespace: string): string => keyOf('ReferenceGrants', namespace, '');

/** The key of the list that an object is read through, for kinds that are not read by name. */
function groupOf(object: AnyObject | undefined): string | undefined {
  if (object?.kind === 'EndpointSlice') return slicesKey(object.metadata.namespace, (object as EndpointSlice).service);
  return object?.kind === 'ReferenceGrant' ? grantsKey(object.metadata.namespace) : undefined;
}

function sameContent(a: Resource, b: Resource): boolean {
  if (a === b) return true;
  if (!('spec' in a)) return sameJson(a, b);
  // The generation vouches for the spec, which may be too deep to compare.
  const spec = a.metadata.generation === undefined ? {} : { spec: undefined };
  const content = (one: Resource): unknown => ({
    ...one,
    ...spec,
    status: undefined,
    metadata: { ...one.metadata, resourceVersion: undefined },
  });
  return sameJson(content(a), content(b));
}

/** The current objects, wherever they come from. */
export class Store extends EventEmitter<Events> {
  readonly lazy = new Map<KindName, LazyKind>();
  private readonly objects = new Map<string, AnyObject>();
  private readonly groups = new MultiMap();

  set(object: AnyObject): void {
    const key = keyOfObject(object);
    const old: Resource | undefined = this.objects.get(key);
    if (!old || !sameContent(old, object)) {
      this.replace(key, object);
      return;
    }
    // Kept in place: the new copy of the spec would only add to the garbage that survives a collection.
    const { status, metadata } = object as Resource;
    if (metadata.resourceVersion) old.metadata.resourceVersion = metadata.resourceVersion;
    if (sameJson(old.status, status)) return;
    old.status = status;
    this.emit('status', key);
  }

  delete(key: string): void {
    if (this.objects.has(key)) this.replace(key, undefined);
  }

  /** Makes these the only objects. */
  setAll(objects: ReadonlyMap<string, AnyObject>): void {
    for (const key of [...this.objects.keys()]) if (!objects.has(key)) this.delete(key);
    for (const object of objects.values()) this.set(object);
  }

  /** Never starts a fetch, and so knows nothing of lazy kinds. */
  peek(key: string): AnyObject | undefined {
    return this.objects.get(key);
  }

  get(kind: KindName, namespace: string, name: string): AnyObject | typeof LOADING | undefined {
    const lazy = this.lazy.get(kind);
    return lazy ? lazy.get(namespace, name) : this.objects.get(keyOf(kind, namespace, name));
  }

  group(key: string): AnyObject[] {
    return this.groups.get(key).flatMap((member) => this.objects.get(member) ?? []);
  }

  all(): Iterable<AnyObject> {
    return this.objects.values();
  }

  /** Nothing reads this key any more. */
  release(key: string): void {
    const [kind, namespace, name] = splitKey(key);
    this.lazy.get(kind)?.release(namespace, name);
  }

  private replace(key: string, object: AnyObject | undefined): void {
    const old = this.objects.get(key);
    const [from, to] = [groupOf(old), groupOf(object)];
    if (object) this.objects.set(key, object);
    else this.objects.delete(key);
    if (from) this.groups.delete(from, key);
    if (to) this.groups.add(to, key);
    if (from && to && from !== to) this.emit('changed', from);
    this.emit('changed', to ?? from ?? key, old);
  }
}
