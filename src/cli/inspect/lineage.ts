import { gatewayKeyOfSet, parentKey, parentRefsOf } from '../../api/gateway-api/common.ts';
import { classOfGateway } from '../../api/gateway-api/gateway.ts';
import { keyOf, nameOfKey, type Resource } from '../../api/objects.ts';
import type { FieldPath, Problem } from '../../api/problem.ts';
import { gatewayKeyOfConsumer } from '../../api/v1alpha1/consumer.ts';

/** What a resource of Gateway API hangs from, each with the field that names it. */
function parentsOf(resource: Resource): [FieldPath, string | undefined][] {
  if (resource.kind === 'Gateway') return [[['gatewayClassName'], keyOf('GatewayClass', '', classOfGateway(resource))]];
  if (resource.kind === 'ListenerSet') return [[['parentRef'], gatewayKeyOfSet(resource)]];
  if (resource.kind === 'Consumer') return [[['gatewayRef'], gatewayKeyOfConsumer(resource)]];
  return parentRefsOf(resource).map((ref, index) => [
    ['parentRefs', index],
    parentKey(ref, resource.metadata.namespace),
  ]);
}

/** No controller reports on a reference to a parent that does not exist, as none can know that it is meant. */
export function missingParents(resource: Resource, exists: (key: string) => boolean): Problem[] {
  return parentsOf(resource).flatMap(([path, key]): Problem | [] => {
    if (key === undefined || exists(key)) return [];
    const message = `${nameOfKey(key)} does not exist; create it or correct the name`;
    return { reason: 'NoMatchingParent', path: ['spec', ...path], message, missing: key };
  });
}
