import type { KindName } from '../../api/kinds.ts';
import { type EndpointSlice, keyOf, type Objects, type ReferenceGrant } from '../../api/objects.ts';
import type { Problem } from '../../api/problem.ts';
import { grantsKey, type Store, slicesKey } from '../../engine/store.ts';
import type { Lookup } from '../../translate/shared/lookup.ts';

/** What is wrong with a resource in an empty cluster is wrong in whatever order things are applied. */
export const EMPTY_CLUSTER: Lookup = {
  get: () => undefined,
  endpointSlices: () => [],
  referenceGrants: () => [],
  rival: () => undefined,
  standing: () => undefined,
};

/**
 * The cluster as the author of a resource may know it. It holds no Secret or ConfigMap, and learns only which of those
 * in the author's own namespace are missing.
 */
export class AuthorsView implements Lookup {
  readonly rival = EMPTY_CLUSTER.rival;
  readonly standing = EMPTY_CLUSTER.standing;
  private readonly withheld = new Set<string>();

  constructor(
    private readonly store: Store,
    private readonly namespace: string,
  ) {}

  get<K extends KindName>(kind: K, namespace: string, name: string): Objects[K] | undefined {
    if (kind !== 'Secret' && kind !== 'ConfigMap')
      return this.store.peek(keyOf(kind, namespace, name)) as Objects[K] | undefined;
    const missing = namespace === this.namespace && this.store.lazy.get(kind)?.has(namespace, name) === false;
    if (!missing) this.withheld.add(`${kind} ${namespace}/${name} `);
    return undefined;
  }

  endpointSlices(namespace: string, service: string): EndpointSlice[] {
    return this.store.group(slicesKey(namespace, service)) as EndpointSlice[];
  }

  referenceGrants(namespace: string): ReferenceGrant[] {
    return this.store.group(grantsKey(namespace)) as ReferenceGrant[];
  }

  /** Whether a problem only says that an object is missing which this view did not show. */
  caused({ reason, message }: Problem): boolean {
    return reason !== 'RefNotPermitted' && [...this.withheld].some((object) => message.includes(object));
  }
}
