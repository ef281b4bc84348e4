import type { ModuleVolume } from '../gateway-module/files.ts';
import type { JsonObject } from '../lib/json.ts';
import { KEY_FIELD } from './admin-key.ts';
import { ADMIN_PORT, METRICS_PORT, STATUS_PORT } from './apisix-config.ts';
import type { Blueprint } from './blueprint.ts';
import { CONFIG_FILE } from './config-map.ts';
import { labelsOf, metadataOf, type OwnedObject, selectorOf } from './metadata.ts';
import { START_SCRIPT } from './start-script.ts';

/** The number that the parameters asked for, by which a change of it is told from an autoscaler's work. */
export const REPLICAS_ANNOTATION = 'apisix.apache.org/replicas';
/** On each pod, as old and new ones may differ in it. */
export const STORE_ANNOTATION = 'apisix.apache.org/store-mebibytes';

function containerOf({ name, parameters }: Blueprint): JsonObject {
  const { image, imagePullPolicy, resources, shutdown, env = [], volumeMounts = [] } = parameters;
  return {
    name: 'apisix',
    image,
    imagePullPolicy,
    resources,
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } },
    workingDir: '/run/apisix',
    command: ['sh', '-ec', START_SCRIPT],
    env: [{ name: 'APISIX_ADMIN_KEY', valueFrom: { secretKeyRef: { name, key: KEY_FIELD } } }, ...env],
    ports: [
      { name: 'admin', containerPort: ADMIN_PORT },
      { name: 'status', containerPort: STATUS_PORT },
      { name: 'metrics', containerPort: METRICS_PORT },
    ],
    // Ready once the operator has filled it, and the module says so only when every worker serves it all.
    readinessProbe: {
      httpGet: { path: '/status/ready', port: 'status' },
      periodSeconds: 1,
      timeoutSeconds: 3,
    },
    livenessProbe: { httpGet: { path: '/status', port: 'status' }, timeoutSeconds: 5, failureThreshold: 6 },
    // The image's stop signal, SIGQUIT, follows and lets running requests end.
    lifecycle: { preStop: { exec: { command: ['sleep', String(shutdown.delaySeconds)] } } },
    volumeMounts: [
      { name: 'home', mountPath: '/run/apisix' },
      { name: 'config', mountPath: '/run/config', readOnly: true },
      { name: 'operator-module', mountPath: '/run/module', readOnly: true },
      { name: 'tmp', mountPath: '/tmp' },
      ...volumeMounts,
    ],
  };
}

function podSpecOf(blueprint: Blueprint, module: ModuleVolume): JsonObject {
  const { name, parameters } = blueprint;
  const { shutdown, serviceAccountName, podSecurityContext, topologySpreadConstraints, volumes = [] } = parameters;
  const { imagePullSecrets, nodeSelector, tolerations, affinity, priorityClassName } = parameters;
  const labelSelector = { matchLabels: selectorOf(blueprint) };
  const spread = { topologyKey: 'kubernetes.io/hostname', maxSkew: 1, whenUnsatisfiable: 'ScheduleAnyway' };
  return {
    serviceAccountName: serviceAccountName ?? name,
    // An account that the class has chosen says itself whether its token is wanted.
    automountServiceAccountToken: serviceAccountName ? undefined : false,
    enableServiceLinks: false,
    securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' }, ...podSecurityContext },
    terminationGracePeriodSeconds: shutdown.delaySeconds + shutdown.timeoutSeconds + 5,
    imagePullSecrets,
    nodeSelector,
    tolerations,
    affinity,
    priorityClassName,
    // A class cannot know the labels of each Gateway's pods.
    topologySpreadConstraints: (topologySpreadConstraints ?? [spread]).map((one) => ({ labelSelector, ...one })),
    containers: [containerOf(blueprint)],
    volumes: [
      { name: 'home', emptyDir: {} },
      { name: 'config', configMap: { name, items: [{ key: CONFIG_FILE, path: CONFIG_FILE }] } },
      { name: 'tmp', emptyDir: {} },
      { name: 'operator-module', configMap: { name, items: module.items } },
      ...volumes,
    ],
  };
}

/** `checksum` stands for what APISIX reads only at its start, so that a change of that replaces the pods. */
export function deploymentOf(blueprint: Blueprint, module: ModuleVolume, checksum: string): OwnedObject {
  const { replicas, storeMebibytes, podLabels, podAnnotations } = blueprint.parameters;
  // Kubernetes keeps this one itself, and each would undo the other's write without end.
  const { 'deployment.kubernetes.io/revision': _, ...annotations } = blueprint.annotations;
  return {
    kind: 'Deployment',
    metadata: metadataOf(blueprint, { ...annotations, [REPLICAS_ANNOTATION]: String(replicas) }),
    spec: {
      replicas,
      strategy: { type: 'RollingUpdate', rollingUpdate: { maxUnavailable: 0, maxSurge: '25%' } },
      selector: { matchLabels: selectorOf(blueprint) },
      template: {
        metadata: {
          labels: labelsOf(blueprint, podLabels),
          annotations: {
            ...podAnnotations,
            ...blueprint.annotations,
            [STORE_ANNOTATION]: String(storeMebibytes),
            'checksum/config': checksum,
          },
        },
        spec: podSpecOf(blueprint, module),
      },
    },
  };
}
