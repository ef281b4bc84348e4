import * as z from 'zod';
import { asArray, asObject, asText } from '../../lib/json.ts';
import { listOf, objectName, port } from '../fields.ts';
import { keyOf, type ParentRef, type Resource } from '../objects.ts';

// Gateway API's own CRDs validate and default what a cluster stores. These schemas are for files, which pass no
// server, so each reader fills in the defaults itself.

export const GATEWAY_GROUP = 'gateway.networking.k8s.io';

export const ROUTE_KINDS = ['HTTPRoute', 'GRPCRoute', 'TLSRoute', 'TCPRoute', 'UDPRoute'] as const;
export type RouteKind = (typeof ROUTE_KINDS)[number];

/** In the index of parents, in place of a key: whichever Gateways are default ones. */
export const DEFAULT_GATEWAYS = 'default';

export const hostname = z
  .string()
  .max(253)
  .regex(
    /^(\*\.)?[a-z0-9]([a-z0-9-]*[a-z0-9])?(\.[a-z0-9]([a-z0-9-]*[a-z0-9])?)*$/,
    'must be a lower-case host name such as example.com or *.example.com, with no port or path',
  );

export const objectRef = z.strictObject({
  group: z.string().optional(),
  kind: z.string().optional(),
  namespace: objectName.optional(),
  name: z.string().min(1),
});
export type ObjectRef = z.infer<typeof objectRef>;

export const defaultScope = z.enum(['All', 'None']).optional();

/** The fields of a route's spec that `attachRoute` reads. */
export const attachmentSpec = z.object({
  parentRefs: listOf(objectRef.extend({ sectionName: objectName.optional(), port: port.optional() }), 32).optional(),
  useDefaultGateways: defaultScope,
  hostnames: listOf(hostname, 1024).optional(),
});

/** A reference to a parent, valid or not, with its group and kind filled in. */
export function parentRefOf(value: unknown): ParentRef {
  const { group = GATEWAY_GROUP, kind = 'Gateway', namespace, name, sectionName, port } = asObject(value);
  return {
    group: asText(group),
    kind: asText(kind),
    namespace: asText(namespace) || undefined,
    name: asText(name),
    sectionName: asText(sectionName) || undefined,
    port: typeof port === 'number' ? port : undefined,
  };
}

export const parentRefsOf = ({ spec }: Resource): ParentRef[] => asArray(asObject(spec).parentRefs).map(parentRefOf);

/** The key of the Gateway or ListenerSet that a resource of this namespace refers to. */
export function parentKey({ group, kind, namespace, name }: ParentRef, own: string): string | undefined {
  const isKnown = group === GATEWAY_GROUP && (kind === 'Gateway' || kind === 'ListenerSet');
  return isKnown ? keyOf(kind, namespace ?? own, name) : undefined;
}

export const usesDefaultGateways = ({ spec }: Resource): boolean => asObject(spec).useDefaultGateways === 'All';

export function parentsOfRoute(route: Resource): string[] {
  const named = parentRefsOf(route).flatMap((ref) => parentKey(ref, route.metadata.namespace) ?? []);
  return usesDefaultGateways(route) ? [...named, DEFAULT_GATEWAYS] : named;
}

export function gatewayKeyOfSet({ spec, metadata }: Resource): string | undefined {
  const ref = parentRefOf(asObject(spec).parentRef);
  return ref.kind === 'Gateway' ? parentKey(ref, metadata.namespace) : undefined;
}

/** The keys of what a policy targets. Its translator checks the groups. */
export function targetsOfPolicy({ spec, metadata }: Resource): string[] {
  const targets = asArray(asObject(spec).targetRefs).map(asObject);
  return targets.map(({ kind, name }) => keyOf(asText(kind), metadata.namespace, asText(name)));
}
