import type { ModuleVolume } from '../gateway-module/files.ts';
import { digestOf } from '../lib/ids.ts';
import { secretOf } from './admin-key.ts';
import type { Blueprint } from './blueprint.ts';
import { configMapOf } from './config-map.ts';
import { deploymentOf } from './deployment.ts';
import { metadataOf, type OwnedObject, selectorOf } from './metadata.ts';
import { serviceOf } from './service.ts';

/**
 * What a Gateway gets, in the order of applying. The Deployment follows all that it names, so that no pod starts with a
 * stranger's Secret, ConfigMap or account of the same name.
 */
export function objectsOf(blueprint: Blueprint, adminKey: string, module: ModuleVolume): OwnedObject[] {
  const metadata = metadataOf(blueprint);
  const account: OwnedObject = { kind: 'ServiceAccount', metadata, automountServiceAccountToken: false };
  const configMap = configMapOf(blueprint, module);
  const selector = { matchLabels: selectorOf(blueprint) };
  return [
    ...(blueprint.parameters.serviceAccountName ? [] : [account]),
    secretOf(blueprint, adminKey),
    configMap,
    serviceOf(blueprint),
    deploymentOf(blueprint, module, digestOf(JSON.stringify([configMap.data, adminKey]))),
    {
      kind: 'PodDisruptionBudget',
      metadata,
      spec: { maxUnavailable: 1, unhealthyPodEvictionPolicy: 'AlwaysAllow', selector },
    },
  ];
}
