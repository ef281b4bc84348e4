import type { KindName } from '../api/kinds.ts';
import { type AnyObject, type Indexes, keyOf, type Objects } from '../api/objects.ts';
import { KIND_TABLE, rowOf } from '../kinds.ts';
import { LOADING } from '../lib/loading.ts';
import type { Defeat, Lookup, Options, Rival } from '../translate/shared/lookup.ts';
import { isProvisioned } from '../translate/v1alpha1/proxy-users.ts';
import type { Arbiter } from './arbiter.ts';
import { indexKey, type Store } from './store.ts';

/** Gives the value of a unit that is no resource, working it out only if it is not known. */
export type Sharing = <T>(unit: string, work: (lookup: Lookup) => T) => { value: T; waits: boolean };

export const SHARED = 'shared/';

/** The lookup of one run of one unit. It notes every read, of what is absent too. */
export class RecordingLookup implements Lookup {
  readonly reads = new Set<string>();
  /** The index entries whose members it brings to the data plane. */
  readonly follows = new Set<string>();
  /** Something that it read is about to arrive, so the result means nothing yet. */
  incomplete = false;

  constructor(
    private readonly store: Store,
    private readonly plane: Options,
    private readonly arbiter: Arbiter,
    private readonly unit: string,
    private readonly sharing?: Sharing,
  ) {}

  get<K extends KindName>(kind: K, namespace: string, name: string): Objects[K] | undefined {
    this.reads.add(keyOf(kind, namespace, name));
    const object = this.store.get(kind, namespace, name);
    if (object !== LOADING) return object && this.shows(object) ? (object as Objects[K]) : undefined;
    if (!this.whyUnavailable(kind, namespace, name)) this.incomplete = true;
    return undefined;
  }

  list<K extends keyof Indexes>(kind: K, index: Indexes[K], value: string): Objects[K][] {
    const entry = indexKey(kind, index, value);
    this.reads.add(entry);
    // Policies that list their rivals would keep each other in a plane that has no more use for them.
    if (rowOf(kind)?.serve?.foundBy === 'lookup' && !this.unit.startsWith(`${kind}/`)) this.follows.add(entry);
    return this.store.list(kind, index, value).filter((object) => this.shows(object));
  }

  shared<T>(key: string, work: (lookup: Lookup) => T): T {
    if (!this.sharing) return work(this);
    this.reads.add(SHARED + key);
    const { value, waits } = this.sharing(SHARED + key, work);
    this.incomplete ||= waits;
    return value;
  }

  whyUnavailable(kind: KindName, namespace: string, name: string): string | undefined {
    return this.store.lazy.get(kind)?.whyUnavailable(namespace, name);
  }

  rival(slot: string): Rival | undefined {
    return this.arbiter.rival(this.unit, slot);
  }

  defeat(routeId: string): Defeat | undefined {
    return this.arbiter.defeat(routeId);
  }

  /** A tenant's plane sees only its own resources, so that no reference can carry another's keys into it. */
  private shows(object: AnyObject): boolean {
    const { serve } = KIND_TABLE[object.kind];
    if (!serve || serve.setting || serve.gatewayApi || serve.classless) return true;
    const { plane } = this;
    return !isProvisioned(plane) && (plane.flagsClass === undefined || serve.attach(object, this, plane));
  }
}
