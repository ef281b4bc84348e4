import { asObject, asText } from '../json.ts';
import type { LabelSelector } from '../label-selector.ts';
import { isOfClass } from '../resources/contest.ts';
import { EVERY_CLASS } from '../resources/fields.ts';
import type { Resource } from '../resources/objects.ts';
import { CLASS_ANNOTATION, DEFAULT_CLASS_ANNOTATION } from '../resources/trim.ts';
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
