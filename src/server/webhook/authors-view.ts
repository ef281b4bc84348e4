import type { KindName } from '../../api/kinds.ts';
import { keyOf, type Objects } from '../../api/objects.ts';
import type { Store } from '../../engine/store.ts';
import { KIND_TABLE } from '../../kinds.ts';
import { EMPTY_LOOKUP, type Lookup } from '../../translate/shared/lookup.ts';

const isContent = (kind: KindName): boolean => KIND_TABLE[kind].watch.content === 'on demand';

/**
 * The cluster as the author of a resource may know it. Every Secret and ConfigMap is unavailable in it, except that
 * one which the author's own namespace lacks is known to be absent.
 */
export function authorsView(store: Store, own: string): Lookup {
  return {
    ...EMPTY_LOOKUP,
    get: (kind, namespace, name) =>
      (isContent(kind) ? undefined : store.peek(keyOf(kind, namespace, name))) as Objects[typeof kind] | undefined,
    list: (kind, index, value) => store.list(kind, index, value),
    whyUnavailable: (kind, namespace, name) =>
      namespace === own && store.lazy.get(kind)?.has(namespace, name) === false ? undefined : 'the webhook reads none',
  };
}
