import type { KindName } from '../api/kinds.ts';
import { type EndpointSlice, keyOf, type Objects, type ReferenceGrant } from '../api/objects.ts';
import { LOADING } from '../kube/on-demand.ts';
import type { Lookup, Rival, Standing } from '../translate/shared/lookup.ts';
import type { Arbiter } from './arbiter.ts';
import { grantsKey, type Store, slicesKey } from './store.ts';

/** The lookup of one run of one unit. It notes every read, of what is absent too. */
export class RecordingLookup implements Lookup {
  readonly reads = new Set<string>();
  /** Something that it read is still being fetched, so the result means nothing yet. */
  incomplete = false;

  constructor(
    private readonly store: Store,
    private readonly arbiter: Arbiter,
    private readonly unit: string,
  ) {}

  get<K extends KindName>(kind: K, namespace: string, name: string): Objects[K] | undefined {
    this.reads.add(keyOf(kind, namespace, name));
    const object = this.store.get(kind, namespace, name);
    if (object !== LOADING) return object as Objects[K] | undefined;
    this.incomplete = true;
    return undefined;
  }

  endpointSlices(namespace: string, service: string): EndpointSlice[] {
    return this.group(slicesKey(namespace, service)) as EndpointSlice[];
  }

  referenceGrants(namespace: string): ReferenceGrant[] {
    return this.group(grantsKey(namespace)) as ReferenceGrant[];
  }

  rival(slot: string): Rival | undefined {
    return this.arbiter.rival(this.unit, slot);
  }

  standing(routeId: string): Standing | undefined {
    return this.arbiter.standing(routeId);
  }

  private group(key: string): unknown[] {
    this.reads.add(key);
    return this.store.group(key);
  }
}
