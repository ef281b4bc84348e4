import * as z from 'zod';
import { addressOrRange, listOf, objectName } from './fields.ts';

const textMap = z.record(z.string(), z.string());
/** A part of a Pod's spec, which the API server checks when the Deployment is applied. */
const podPart = z.record(z.string(), z.unknown());
const podParts = listOf(podPart, 100);
const quantities = z.record(z.string(), z.union([z.string(), z.number()], 'must be a quantity such as 500m or 1Gi'));
const seconds = z.int().min(0).max(3600);

const service = z.strictObject({
  type: z.enum(['LoadBalancer', 'NodePort', 'ClusterIP']).optional().describe('Default LoadBalancer.'),
  annotations: textMap.optional().describe('For the Service alone.'),
  externalTrafficPolicy: z.enum(['Cluster', 'Local']).optional().describe("Local keeps clients' addresses."),
  loadBalancerClass: z.string().min(1).optional().describe('Which implementation makes the load balancer.'),
  loadBalancerSourceRanges: listOf(addressOrRange, 1000).optional().describe('The clients that it lets in.'),
  ipFamilyPolicy: z
    .enum(['SingleStack', 'PreferDualStack', 'RequireDualStack'])
    .optional()
    .describe('Whether it has IPv4 and IPv6.'),
});

const ANYWHERE = {
  replicas: z.int().min(0).max(1000).optional().describe('Pods, until an autoscaler sets another number. Default 2.'),
  workers: z
    .union([z.int().min(1).max(256), z.literal('auto')], 'must be a number from 1 to 256, or auto')
    .optional()
    .describe("nginx workers in each pod, or auto for the node's cores. Default 2."),
  storeMebibytes: z.int().min(2).max(2000).optional().describe('Room for the configuration. Default 128.'),
  resources: z
    .strictObject({
      requests: quantities.optional().describe('Default: 100m of cpu and 256Mi of memory.'),
      limits: quantities.optional().describe('Default: none.'),
    })
    .optional()
    .describe('Of the APISIX container.'),
  service: service.optional().describe('The Service in front of the pods.'),
  trustedProxies: listOf(addressOrRange, 1000).optional().describe('Proxies whose X-Forwarded-* headers are believed.'),
  ipv6: z.boolean().optional().describe('False for nodes whose kernel has no IPv6. Default true.'),
  shutdown: z
    .strictObject({
      delaySeconds: seconds.optional().describe('For how long it takes new connections. Default 10.'),
      timeoutSeconds: seconds.min(1).optional().describe('How long its requests then have. Default 45.'),
    })
    .optional()
    .describe('How a pod stops.'),
  podLabels: textMap.optional().describe('For the pods alone.'),
  podAnnotations: textMap.optional().describe('For the pods alone.'),
  nodeSelector: textMap.optional().describe('As in a Pod.'),
  tolerations: podParts.optional().describe('As in a Pod.'),
  affinity: podPart.optional().describe('As in a Pod.'),
  topologySpreadConstraints: podParts.optional().describe('As in a Pod. Default: replicas prefer different nodes.'),
};

/** With these, whoever may write a Gateway could run any code with any rights of its namespace. */
const CLASS_ONLY = {
  image: z.string().min(1).max(512).optional().describe("Class only. Default: the release's apache/apisix."),
  imagePullPolicy: z.enum(['Always', 'IfNotPresent', 'Never']).optional().describe('Class only.'),
  imagePullSecrets: listOf(z.strictObject({ name: objectName.describe("In the Gateway's namespace.") }), 100)
    .optional()
    .describe('Class only. As in a Pod.'),
  env: podParts.optional().describe('Class only. As in a container.'),
  volumes: podParts.optional().describe('Class only. As in a Pod.'),
  volumeMounts: podParts.optional().describe('Class only. As in a container.'),
  serviceAccountName: objectName
    .optional()
    .describe("Class only. An account in the Gateway's namespace, in place of one of its own."),
  podSecurityContext: podPart.optional().describe('Class only. Default: user and group 636.'),
  priorityClassName: objectName.optional().describe('Class only. As in a Pod.'),
  config: podPart.optional().describe("Class only. Laid over APISIX's config.yaml: maps merge, and lists replace."),
};

export const CLASS_ONLY_PARAMETERS = Object.keys(CLASS_ONLY);

export const gatewayParametersSpec = z.strictObject({ ...ANYWHERE, ...CLASS_ONLY });
export type GatewayParameters = z.infer<typeof gatewayParametersSpec>;
