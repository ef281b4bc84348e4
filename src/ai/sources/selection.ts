import { type AnyObject, keyOf, type Resource } from '../../api/objects.ts';
import type { LabelSelector } from '../../lib/label-selector.ts';

export const SERVED_KINDS = ['ApisixModel', 'ApisixConsumer'] as const;

/** The models and consumers among the objects, less those in namespaces that the selector passes over. */
export function selectResources(objects: ReadonlyMap<string, AnyObject>, selector?: LabelSelector): Resource[] {
  return [...objects.values()].filter(({ kind, metadata }) => {
    if (!SERVED_KINDS.some((served) => served === kind)) return false;
    if (!selector) return true;
    const namespace = objects.get(keyOf('Namespace', '', metadata.namespace));
    return namespace !== undefined && selector(namespace.metadata.labels);
  });
}
