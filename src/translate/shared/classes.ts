import { isOfClass } from '../../api/contest.ts';
import { EVERY_CLASS } from '../../api/fields.ts';
import type { Resource } from '../../api/objects.ts';
import { CLASS_ANNOTATION, DEFAULT_CLASS_ANNOTATION } from '../../api/trim.ts';
import { asObject, asText } from '../../lib/json.ts';
import { isProxyKey, proxyOfClass } from '../v1alpha1/proxy-users.ts';
import type { Lookup, Options } from './lookup.ts';

const plainClass = (name: string): string => (name === EVERY_CLASS ? 'apisix' : name);

/** What names no class, or that of the flags, is for the flags' plane alone: its keys must not reach a tenant. */
function isReserved(name: string | undefined, { flagsClass }: Options): boolean {
  return flagsClass !== undefined && (name === undefined || name === plainClass(flagsClass));
}

/** Whether an IngressClass has our controller name, and names the GatewayProxy of this plane. */
export function namesProxy(ingressClass: Resource | undefined, { controllerName, owner }: Options): boolean {
  if (!ingressClass || controllerName === undefined || !isProxyKey(owner)) return false;
  return asObject(ingressClass.spec).controller === controllerName && proxyOfClass(ingressClass) === owner;
}

function isOfProxy(name: string | undefined, lookup: Pick<Lookup, 'get'>, plane: Options): boolean {
  return name !== undefined && !isReserved(name, plane) && namesProxy(lookup.get('IngressClass', '', name), plane);
}

/** The IngressClasses whose resources go to the plane of a GatewayProxy. */
export function classesOf(lookup: Lookup, plane: Options): Resource[] {
  const named = lookup.list('IngressClass', 'proxy', plane.owner ?? '');
  return named.filter(({ metadata }) => isOfProxy(metadata.name, lookup, plane));
}

/** The class that an Apisix resource names. */
export function classOf({ spec }: Resource): string | undefined {
  return asText(asObject(spec).ingressClassName) || undefined;
}

export function attachesByClass(resource: Resource, lookup: Pick<Lookup, 'get'>, plane: Options): boolean {
  if (isProxyKey(plane.owner)) return isOfProxy(classOf(resource), lookup, plane);
  return !isReserved(classOf(resource), plane) && isOfClass(resource, plane.ingressClass);
}

export function classOfIngress(ingress: Resource, { legacyIngress }: Options): string | undefined {
  const [field, annotation] = [classOf(ingress), ingress.metadata.annotations?.[CLASS_ANNOTATION] || undefined];
  return legacyIngress ? (annotation ?? field) : (field ?? annotation);
}

export function ingressAttaches(ingress: Resource, lookup: Pick<Lookup, 'get'>, plane: Options): boolean {
  const [name, ours] = [classOfIngress(ingress, plane), plainClass(plane.ingressClass)];
  if (isProxyKey(plane.owner)) return isOfProxy(name, lookup, plane);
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
