import { isOfClass } from '../../api/contest.ts';
import { EVERY_CLASS } from '../../api/fields.ts';
import type { Resource } from '../../api/objects.ts';
import { CLASS_ANNOTATION, DEFAULT_CLASS_ANNOTATION } from '../../api/trim.ts';
import { asObject, asText } from '../../lib/json.ts';
import type { Lookup, Options } from './lookup.ts';

const plainClass = (name: string): string => (name === EVERY_CLASS ? 'apisix' : name);

/** What names no class, or that of the flags, is for the flags' plane alone: its keys must not reach a tenant. */
function isReserved(name: string | undefined, { flagsClass }: Options): boolean {
  return flagsClass !== undefined && (name === undefined || name === plainClass(flagsClass));
}

/** The class that an Apisix resource names. */
export function classOf({ spec }: Resource): string | undefined {
  return asText(asObject(spec).ingressClassName) || undefined;
}

export function attachesByClass(resource: Resource, _: unknown, plane: Options): boolean {
  return !isReserved(classOf(resource), plane) && isOfClass(resource, plane.ingressClass);
}

export function classOfIngress(ingress: Resource, { legacyIngress }: Options): string | undefined {
  const [field, annotation] = [classOf(ingress), ingress.metadata.annotations?.[CLASS_ANNOTATION] || undefined];
  return legacyIngress ? (annotation ?? field) : (field ?? annotation);
}

export function ingressAttaches(ingress: Resource, lookup: Pick<Lookup, 'get'>, plane: Options): boolean {
  const [name, ours] = [classOfIngress(ingress, plane), plainClass(plane.ingressClass)];
  if (isReserved(name, plane)) return false;
  if (name !== undefined || plane.legacyIngress) return name === ours;
  return lookup.get('IngressClass', '', ours)?.metadata.annotations?.[DEFAULT_CLASS_ANNOTATION] === 'true';
}

/** Whether `--namespace-selector` lets the resources of a namespace be served. Cluster-scoped ones always are. */
export function isSelected(namespace: string, lookup: Pick<Lookup, 'get'>, { namespaceSelector }: Options): boolean {
  if (!namespaceSelector || !namespace) return true;
  const found = lookup.get('Namespace', '', namespace);
  return found !== undefined && namespaceSelector(found.metadata.labels);
}
