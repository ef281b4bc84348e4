import type { GatewayParameters } from '../api/gateway-parameters.ts';

/** What holds where nobody says otherwise. A test keeps it equal to the chart's values for its own gateway. */
export const BUILT_IN = {
  image: 'apache/apisix:3.18.0-debian',
  imagePullPolicy: 'IfNotPresent',
  replicas: 2,
  workers: 2,
  storeMebibytes: 128,
  resources: { requests: { cpu: '100m', memory: '256Mi' } },
  service: { type: 'LoadBalancer' },
  shutdown: { delaySeconds: 10, timeoutSeconds: 45 },
  podSecurityContext: { runAsUser: 636, runAsGroup: 636 },
} satisfies GatewayParameters;

export type Parameters = GatewayParameters &
  Required<Pick<GatewayParameters, keyof typeof BUILT_IN>> & { shutdown: typeof BUILT_IN.shutdown };

/** A later layer replaces each field that it sets. Only `service` and `shutdown` are merged by their own fields. */
export function mergeParameters(...layers: GatewayParameters[]): Parameters {
  const merged: Parameters = { ...BUILT_IN };
  for (const { service, shutdown, ...rest } of layers)
    Object.assign(merged, rest, {
      service: { ...merged.service, ...service },
      shutdown: { ...merged.shutdown, ...shutdown },
    });
  return merged;
}
