import { isOfClass } from '../../api/contest.ts';
import { EVERY_CLASS } from '../../api/fields.ts';
import type { Resource } from '../../api/objects.ts';
import { CLASS_ANNOTATION, DEFAULT_CLASS_ANNOTATION } from '../../api/trim.ts';
import { asObject, asText } from '../../lib/json.ts';
import type { LabelSelector } from '../../lib/label-selector.ts';
import type { Lookup, Options } from './lookup.ts';

export function classOf({ kind, metadata, spec }: Resource, { legacyIngress }: Options): string | undefined {
  const field = asText(asObject(spec).ingressClassName) || undefined;
  if (kind !== 'Ingress') return field;
  const annotation = metadata.annotations?.[CLASS_ANNOTATION] || undefined;
  return legacyIngress ? (annotation ?? field) : (field ?? annotation);
}

export function isOurs(resource: Resource, lookup: Pick<Lookup, 'get'>, options: Options): boolean {
  if (resource.kind !== 'Ingress') return isOfClass(resource, options.ingressClass);
  const name = classOf(resource, options);
  const ours = options.ingressClass === EVERY_CLASS ? 'apisix' : options.ingressClass;
  if (name !== undefined || options.legacyIngress) return name === ours;
  return lookup.get('IngressClass', '', ours)?.metadata.annotations?.[DEFAULT_CLASS_ANNOTATION] === 'true';
}

/** Whether `--namespace-selector` lets the resources of a namespace be served. Cluster-scoped ones always are. */
export function isSelected(
  namespace: string,
  lookup: Pick<Lookup, 'get'>,
  { namespaceSelector }: Options & { namespaceSelector?: LabelSelector },
): boolean {
  if (!namespaceSelector || !namespace) return true;
  const found = lookup.get('Namespace', '', namespace);
  return found !== undefined && namespaceSelector(found.metadata.labels);
}
