import type { KindName } from '../api/kinds.ts';
import { type AnyObject, type Indexes, keyOf, type Objects } from '../api/objects.ts';
import { KIND_TABLE } from '../kinds.ts';
import { LOADING } from '../lib/loading.ts';
import type { Defeat, Lookup, Options, Rival } from '../translate/shared/lookup.ts';
import type { Arbiter } from './arbiter.ts';
import { indexKey, type Store } from './store.ts';

/** The lookup of one run of one unit. It notes every read, of what is absent too. */
export class RecordingLookup implements Lookup {
  readonly reads = new Set<string>();
  /** Something that it read is about to arrive, so the result means nothing yet. */
  incomplete = false;

  constructor(
    private readonly store: Store,
    private readonly plane: Options,
    private readonly arbiter: Arbiter,
    private readonly unit: string,
  ) {}

  get<K extends KindName>(kind: K, namespace: string, name: string): Objects[K] | undefined {
    this.reads.add(keyOf(kind, namespace, name));
    const object = this.store.get(kind, namespace, name);
    if (object !== LOADING) return object && this.shows(object) ? (object as Objects[K]) : undefined;
    if (!this.whyUnavailable(kind, namespace, name)) this.incomplete = true;
    return undefined;
  }

  list<K extends keyof Indexes>(kind: K, index: Indexes[K], value: string): Objects[K][] {
    this.reads.add(indexKey(kind, index, value));
    return this.store.list(kind, index, value).filter((object) => this.shows(object));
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
    if (!serve || serve.setting || serve.gatewayApi) return true;
    const { owner, flagsClass } = this.plane;
    return owner === undefined && (flagsClass === undefined || serve.attach(object, this, this.plane));
  }
}
