import { isIP } from 'node:net';
import type { KubeObject } from '../kube/types.ts';
import { asArray, asObject, asText, type JsonObject } from '../lib/json.ts';
import { ADMIN_PORT } from './apisix-config.ts';
import { STORE_ANNOTATION } from './deployment.ts';
import { controllerOf } from './metadata.ts';

const maps = (value: unknown): JsonObject[] => asArray(value).map(asObject);
const conditionOf = (object: KubeObject | undefined, wanted: string): JsonObject | undefined =>
  maps(asObject(object?.status).conditions).find(({ type }) => type === wanted);
const stateOf = ({ status }: KubeObject): JsonObject =>
  asObject(maps(asObject(status).containerStatuses).find(({ name }) => name === 'apisix')?.state);

/** Labels alone do not make a pod ours, and the address of one on the host's network is not its own. */
export function isPodOf(pod: KubeObject, deployment: string): boolean {
  const { kind, name } = controllerOf(pod) ?? {};
  const replicaSet = `${deployment}-${pod.metadata.labels?.['pod-template-hash']}`;
  return kind === 'ReplicaSet' && name === replicaSet && !asObject(pod.spec).hostNetwork;
}

/** A draining pod needs current endpoints to the last. Once it has ended, its address may be a stranger's. */
export function adminUrlOf(pod: KubeObject): string | undefined {
  const { podIP, phase } = asObject(pod.status);
  const address = asText(podIP);
  const hasEnded =
    phase === 'Succeeded' || phase === 'Failed' || (pod.metadata.deletionTimestamp && stateOf(pod).terminated);
  if (hasEnded || !isIP(address)) return undefined;
  return `http://${isIP(address) === 6 ? `[${address}]` : address}:${ADMIN_PORT}`;
}

/** The store keeps pages of its own, so it holds a little less than its size. */
export function capacityOf({ metadata }: KubeObject): number | undefined {
  return Number(metadata.annotations?.[STORE_ANNOTATION]) * 1e6 || undefined;
}

export function isReady(pod: KubeObject): boolean {
  return !pod.metadata.deletionTimestamp && conditionOf(pod, 'Ready')?.status === 'True';
}

/** What Kubernetes says is in the way, if anything but time. */
export function obstacleOf(deployment: KubeObject | undefined, pods: KubeObject[]): string | undefined {
  const causes = pods.flatMap((pod) => {
    const [scheduled, { reason }] = [conditionOf(pod, 'PodScheduled'), asObject(stateOf(pod).waiting)];
    return [scheduled?.status === 'False' && scheduled.message, reason !== 'ContainerCreating' && reason];
  });
  const cause = [conditionOf(deployment, 'ReplicaFailure')?.message, ...causes].find(Boolean);
  return cause ? asText(cause) : undefined;
}
