import type { Labels } from '../../api/objects.ts';
import { perObject } from '../../lib/per-object.ts';
import type { Scope } from './scope.ts';

const storable = perObject((labels: Labels) => {
  const kept = Object.entries(labels).filter(
    ([key, value]) => /^\S{1,256}$/.test(value) && !/^(apisix-operator($|\/)|manage[dr]-by$)/.test(key),
  );
  return kept.length > 0 ? { labels: Object.fromEntries(kept), bytes: JSON.stringify(kept).length } : undefined;
});

/** The resource's labels that APISIX can store and that cannot pass for a mark of ownership. */
export function copiedLabels(scope: Scope): Labels | undefined {
  const found = scope.metadata.labels && storable(scope.metadata.labels);
  return found && scope.spend(found.bytes) ? found.labels : undefined;
}
