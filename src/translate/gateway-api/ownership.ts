import { gatewayKeyOfSet, parentKey, parentRefsOf, usesDefaultGateways } from '../../api/gateway-api/common.ts';
import { classOfGateway, controllerOfClass, isDefaultGateway } from '../../api/gateway-api/gateway.ts';
import { keyOfObject, type Resource, splitKey } from '../../api/objects.ts';
import { isSelected } from '../shared/classes.ts';
import type { Lookup, Options } from '../shared/lookup.ts';
import { isProvisioned, isProxyKey, proxyOfGateway } from '../v1alpha1/proxy-users.ts';

type Getter = Pick<Lookup, 'get'>;

export const resourceAt = (key: string | undefined, lookup: Getter): Resource | undefined =>
  key === undefined ? undefined : lookup.get(...splitKey(key));

export function isOurClass(gatewayClass: Resource, { controllerName }: Pick<Options, 'controllerName'>): boolean {
  return controllerName !== undefined && controllerOfClass(gatewayClass) === controllerName;
}

export function isOfOurClass(gateway: Resource, lookup: Getter, options: Pick<Options, 'controllerName'>): boolean {
  const gatewayClass = lookup.get('GatewayClass', '', classOfGateway(gateway));
  return gatewayClass !== undefined && isOurClass(gatewayClass, options);
}

/** The key of what stands for a Gateway's data plane, or undefined if the Gateway is not ours to serve. */
export function ownerOf(gateway: Resource, lookup: Getter, options: Options): string | undefined {
  const isOurs = isOfOurClass(gateway, lookup, options) && isSelected(gateway.metadata.namespace, lookup, options);
  return isOurs ? (proxyOfGateway(gateway) ?? keyOfObject(gateway)) : undefined;
}

/** The Gateway at a key, or that of the ListenerSet there. */
export function gatewayAt(key: string | undefined, lookup: Getter): Resource | undefined {
  const parent = resourceAt(key, lookup);
  return parent?.kind === 'ListenerSet' ? resourceAt(gatewayKeyOfSet(parent), lookup) : parent;
}

/** The same, if it is served by this data plane. */
export function servedGatewayAt(key: string | undefined, lookup: Getter, plane: Options): Resource | undefined {
  // Another's Gateway is not even read, so that its edits cost this plane nothing.
  const isAnothers = isProvisioned(plane) && key?.startsWith('Gateway/') && key !== plane.owner;
  if (plane.owner === undefined || isAnothers) return undefined;
  const gateway = gatewayAt(key, lookup);
  return gateway && gatewayAttaches(gateway, lookup, plane) ? gateway : undefined;
}

/** The Gateways of a data plane. */
export function gatewaysOf(lookup: Lookup, plane: Options): Resource[] {
  if (!isProxyKey(plane.owner)) return [servedGatewayAt(plane.owner, lookup, plane) ?? []].flat();
  return lookup.list('Gateway', 'proxy', plane.owner ?? '').filter((one) => gatewayAttaches(one, lookup, plane));
}

export function classAttaches(gatewayClass: Resource, _: Getter, plane: Options): boolean {
  return plane.flagsClass === undefined && plane.owner === undefined && isOurClass(gatewayClass, plane);
}

export function gatewayAttaches(gateway: Resource, lookup: Getter, plane: Options): boolean {
  return plane.owner !== undefined && ownerOf(gateway, lookup, plane) === plane.owner;
}

export function setAttaches(set: Resource, lookup: Getter, plane: Options): boolean {
  return servedGatewayAt(gatewayKeyOfSet(set), lookup, plane) !== undefined;
}

/** Whether it names a parent of this data plane, which may yet refuse it. */
export function routeAttaches(route: Resource, lookup: Lookup, plane: Options): boolean {
  const { namespace } = route.metadata;
  if (parentRefsOf(route).some((ref) => servedGatewayAt(parentKey(ref, namespace), lookup, plane))) return true;
  return usesDefaultGateways(route) && gatewaysOf(lookup, plane).some(isDefaultGateway);
}
