import * as z from 'zod';
import { listOf } from '../fields.ts';
import { upstreamSpec } from '../upstream.ts';
import { plugins, targetRefs } from './common.ts';

const { loadbalancer, retries, timeout, healthCheck, passHost, upstreamHost, scheme } = upstreamSpec.shape;

export const backendTrafficPolicySpec = z.strictObject({
  targetRefs: targetRefs('Service', 'The name of one port'),
  loadbalancer,
  scheme,
  retries,
  timeout,
  passHost,
  upstreamHost,
  healthCheck,
});
export type BackendTrafficPolicySpec = z.infer<typeof backendTrafficPolicySpec>;

export const httpRoutePolicySpec = z.strictObject({
  targetRefs: targetRefs('HTTPRoute or Ingress', 'The name of one rule of an HTTPRoute'),
  priority: z.int32().optional().describe('Among routes with the same host and path, the highest wins. Default 0.'),
  vars: listOf(z.unknown(), 64)
    .optional()
    .describe('Conditions that a request must also meet, as APISIX writes them: [arg_id, "==", "1"].'),
});

export const l4RoutePolicySpec = z.strictObject({
  targetRefs: targetRefs('TCPRoute, UDPRoute or TLSRoute', 'The name of one rule'),
  plugins: plugins.optional().describe('Stream plugins.'),
});
