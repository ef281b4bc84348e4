import { eventually } from '../../cluster/eventually.ts';
import type { World } from './world.ts';

const GROUP = 'gateway.networking.k8s.io';

/** Installs just enough of Gateway API's ReferenceGrant for the API server to store one. */
export async function installReferenceGrants(world: World, version = 'v1beta1'): Promise<void> {
  const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
  await world.apply({
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    // The API server demands this annotation of any CRD under k8s.io.
    metadata: { name: `referencegrants.${GROUP}`, annotations: { 'api-approved.kubernetes.io': 'unapproved, a test' } },
    spec: {
      group: GROUP,
      scope: 'Namespaced',
      names: { kind: 'ReferenceGrant', plural: 'referencegrants', singular: 'referencegrant' },
      versions: [{ name: version, served: true, storage: true, schema }],
    },
  });
  await eventually.succeeds(() => world.kubectl('get', 'referencegrants'));
}

/** A grant, named by `namespace/name`. Apply it with `world.apply` and remove it with `world.kubectl`. */
export function referenceGrant(
  id: string,
  from: { group?: string; kind: string; namespace: string },
  to: { group?: string; kind: string; name?: string },
): any {
  const [namespace, name] = id.split('/');
  const fromGroup = from.kind === 'Ingress' ? 'networking.k8s.io' : 'apisix.apache.org';
  return {
    apiVersion: `${GROUP}/v1beta1`,
    kind: 'ReferenceGrant',
    metadata: { name, namespace },
    spec: { from: [{ group: fromGroup, ...from }], to: [{ group: '', ...to }] },
  };
}
