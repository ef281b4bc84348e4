import type { Labels } from '../api/objects.ts';
import type { ApiResource, KubeObject, ObjectMeta } from '../kube/types.ts';
import { digestOf } from '../lib/ids.ts';
import { asArray, asObject, type JsonObject } from '../lib/json.ts';
import type { Blueprint } from './blueprint.ts';

// These labels are on users' objects, and in selectors that cannot change: a change here needs a migration.

export const GATEWAY_UID_LABEL = 'apisix.apache.org/gateway-uid';
export const CONTROLLER_LABEL = 'apisix.apache.org/controller';
export const NAME_LABEL = 'app.kubernetes.io/instance';
const CLASS_LABEL = 'gateway.networking.k8s.io/gateway-class-name';
const GATEWAY_LABEL = 'gateway.networking.k8s.io/gateway-name';
const LONGEST_LABEL = 63;

function namespaced(group: string, kind: string): ApiResource {
  return { group, version: 'v1', kind, plural: `${kind.toLowerCase()}s`, namespaced: true };
}

export const OWNED_KINDS = {
  ServiceAccount: namespaced('', 'ServiceAccount'),
  Secret: namespaced('', 'Secret'),
  ConfigMap: namespaced('', 'ConfigMap'),
  Service: namespaced('', 'Service'),
  Deployment: namespaced('apps', 'Deployment'),
  PodDisruptionBudget: namespaced('policy', 'PodDisruptionBudget'),
};
export type OwnedKind = keyof typeof OWNED_KINDS;
export type OwnedObject = KubeObject & { kind: OwnedKind };

/** A name may be longer than the value of a label. */
export function labelValue(name: string): string {
  return name.length <= LONGEST_LABEL ? name : `${name.slice(0, LONGEST_LABEL - 11)}-${digestOf(name).slice(0, 10)}`;
}

/** It holds the uid, so that a Gateway which is made again never gets the pods of its namesake. */
export function selectorOf({ gateway, name }: Blueprint): Labels {
  return { [GATEWAY_UID_LABEL]: gateway.uid, [NAME_LABEL]: name };
}

/** Ours come last, so that no label of a user's can take an object out of our sight or into another's Service. */
export function labelsOf(blueprint: Blueprint, more?: Labels): Labels {
  const { gateway, controller, labels } = blueprint;
  return {
    'app.kubernetes.io/name': 'apisix',
    ...more,
    ...labels,
    'app.kubernetes.io/managed-by': 'apisix-operator',
    [CONTROLLER_LABEL]: controller,
    [GATEWAY_LABEL]: labelValue(gateway.name),
    [CLASS_LABEL]: labelValue(gateway.className),
    ...selectorOf(blueprint),
  };
}

export function metadataOf(blueprint: Blueprint, annotations = blueprint.annotations): ObjectMeta & JsonObject {
  const { namespace, name, uid } = blueprint.gateway;
  const owner = { apiVersion: 'gateway.networking.k8s.io/v1', kind: 'Gateway', name, uid, controller: true };
  return { namespace, name: blueprint.name, labels: labelsOf(blueprint), annotations, ownerReferences: [owner] };
}

export function controllerOf({ metadata }: KubeObject): JsonObject | undefined {
  return asArray(asObject(metadata).ownerReferences)
    .map(asObject)
    .find(({ controller }) => controller === true);
}

/** One of the two marks is enough, as the loss of the other is drift. */
export function belongsTo(object: KubeObject, gatewayUid: string): boolean {
  return (controllerOf(object)?.uid ?? object.metadata.labels?.[GATEWAY_UID_LABEL]) === gatewayUid;
}
