import { EventEmitter } from 'node:events';
import type { KindName } from '../api/kinds.ts';
import {
  type AnyObject,
  type Indexes,
  keyOf,
  keyOfObject,
  type Objects,
  type Resource,
  splitKey,
} from '../api/objects.ts';
import { KIND_TABLE } from '../kinds.ts';
import { sameJson } from '../lib/json.ts';
import type { LOADING } from '../lib/loading.ts';
import { MultiMap } from '../lib/multi-map.ts';
import type { Reads } from './reads.ts';

/** A kind whose objects are fetched only when read. */
export interface LazyKind {
  get(namespace: string, name: string): AnyObject | typeof LOADING | undefined;
  has(namespace: string, name: string): boolean;
  /** For one that is still loading: why it is no longer worth waiting for. */
  whyUnavailable(namespace: string, name: string): string | undefined;
  release(namespace: string, name: string): void;
  readonly loading: boolean;
}

interface Events {
  /** What is read by this key, of an object or of an index, is another than before. Of an index, `member` made it so. */
  changed: [key: string, member?: string];
  /** Only the status of a resource has changed. */
  status: [key: string];
  /** The changes that follow at once must reach a gateway together. */
  batch: [];
}

export const indexKey = <K extends keyof Indexes>(kind: K, index: Indexes[K], value: string): string =>
  `${kind}.${index}/${value}`;

export function indexKeysOf(object: AnyObject | undefined): string[] {
  if (!object) return [];
  return Object.entries(KIND_TABLE[object.kind].indexes ?? {}).flatMap(([index, valuesOf]) =>
    valuesOf(object as never).map((value) => indexKey(object.kind as never, index as never, value)),
  );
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

/** The current objects, wherever they come from. All data planes share one. */
export class Store extends EventEmitter<Events> {
  readonly lazy = new Map<KindName, LazyKind>();
  /** What each data plane has read. */
  readonly readers = new Set<Reads>();
  private readonly objects = new Map<string, AnyObject>();
  private readonly indexes = new MultiMap();

  constructor() {
    super();
    // Each data plane listens.
    this.setMaxListeners(0);
  }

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

  list<K extends keyof Indexes>(kind: K, index: Indexes[K], value: string): Objects[K][] {
    const keys = this.indexes.get(indexKey(kind, index, value)).sort();
    return keys.map((key) => this.objects.get(key) as Objects[K]);
  }

  /** The keys that are filed in an entry of an index. */
  membersOf(entry: string): string[] {
    return this.indexes.get(entry);
  }

  all(): Iterable<AnyObject> {
    return this.objects.values();
  }

  /** Forgets fetched content, unless some data plane still reads it. */
  release(key: string): void {
    const [kind, namespace, name] = splitKey(key);
    const lazy = this.lazy.get(kind);
    if (lazy && ![...this.readers].some((reads) => reads.has(key))) lazy.release(namespace, name);
  }

  private replace(key: string, object: AnyObject | undefined): void {
    const [from, to] = [indexKeysOf(this.objects.get(key)), indexKeysOf(object)];
    if (object) this.objects.set(key, object);
    else this.objects.delete(key);
    for (const entry of from) this.indexes.delete(entry, key);
    for (const entry of to) this.indexes.add(entry, key);
    this.emit('changed', key);
    for (const entry of new Set([...from, ...to])) this.emit('changed', entry, key);
  }
}
