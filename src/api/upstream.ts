import { isIPv6 } from 'node:net';
import * as z from 'zod';
import {
  duration,
  ingressClassName,
  listOf,
  objectName,
  optionalText,
  port,
  secretReference,
  timeout,
  weight,
} from './fields.ts';
import { LIMITS } from './limits.ts';

// Settings are copied into every upstream of the Service, so all of them are bounded.
const line = z.string().max(1024);
const textMap = z
  .record(z.string(), z.string())
  .refine((map) => JSON.stringify(map).length <= 8192, 'must be at most 8192 characters in all');
const count = z.int().min(0).max(254).optional();
const httpCodes = listOf(z.int().min(200).max(599), 400).optional();
const checkType = optionalText(z.enum(['http', 'https', 'tcp'])).describe('The protocol. Default http.');
const interval = duration.optional().describe('Time between probes, in whole seconds. Default 1s.');
const hostName = z
  .string()
  .regex(/^[0-9a-zA-Z._:[\]-]{1,253}$/, 'must be a host name or address, with no scheme or path');

const healthy = z.strictObject({
  httpCodes: httpCodes.describe('Status codes that count as success.'),
  successes: count.describe('Successes that make a node healthy.'),
});

const unhealthy = z.strictObject({
  httpCodes: httpCodes.describe('Status codes that count as failure.'),
  httpFailures: count.describe('HTTP failures that make a node unhealthy.'),
  tcpFailures: count.describe('Connection failures that make a node unhealthy.'),
  timeouts: count.describe('Timeouts that make a node unhealthy.'),
  timeout: z.union([count.unwrap(), z.string()]).optional().describe('Another spelling of timeouts.'),
});

const healthCheck = z.strictObject({
  active: z
    .strictObject({
      type: checkType.describe('The protocol. Default http, or https where the probed port has TLS.'),
      timeout: duration.optional().describe('Time allowed for a probe. A number is seconds, or nanoseconds if huge.'),
      concurrency: z.int().min(0).optional().describe('Nodes probed at once.'),
      host: optionalText(hostName).describe('Host header of the probe.'),
      port: z.int().min(0).max(65535).optional().describe("Port to probe. Default: the node's."),
      httpPath: line.optional().describe('Path to probe. Default /.'),
      strictTLS: z.boolean().optional().describe("Verify the node's certificate. Default: only with type https."),
      requestHeaders: listOf(
        z
          .string()
          .max(4096)
          .regex(/^[^\r\n]*$/, 'must be one line, such as "Name: value"'),
        16,
      )
        .optional()
        .describe('Headers of the probe, as "Name: value".'),
      healthy: healthy.extend({ interval }).optional().describe('When a node counts as healthy.'),
      unhealthy: unhealthy.extend({ interval }).optional().describe('When a node counts as unhealthy.'),
    })
    .describe('Probes that the gateway sends. Passive checks need them, to bring a node back.'),
  passive: z
    .strictObject({
      type: checkType,
      healthy: healthy.optional().describe('When a node counts as healthy.'),
      unhealthy: unhealthy.optional().describe('When a node counts as unhealthy.'),
    })
    .optional()
    .describe('Checks made on real traffic.'),
});
export type HealthCheck = z.infer<typeof healthCheck>;

const settings = z.strictObject({
  scheme: optionalText(z.enum(['http', 'https', 'grpc', 'grpcs', 'tcp', 'tls', 'udp'])).describe(
    "Protocol towards the backend. Default: from the port's appProtocol, else http.",
  ),
  loadbalancer: z
    .strictObject({
      type: optionalText(z.enum(['roundrobin', 'chash', 'ewma', 'least_conn'])).describe('Default roundrobin.'),
      hashOn: optionalText(z.enum(['vars', 'vars_combinations', 'header', 'cookie', 'consumer'])).describe(
        'For chash: where the key is found. Default vars.',
      ),
      key: line.optional().describe('For chash: the variable, header or cookie to hash.'),
    })
    .refine(({ type, hashOn, key }) => type !== 'chash' || hashOn === 'consumer' || Boolean(key), {
      path: ['key'],
      message: 'is required for chash; name the variable, header or cookie to hash',
    })
    .optional()
    .describe('How a node is chosen.'),
  retries: z.int().min(0).optional().describe('Further nodes to try after a failure; 0 turns retries off.'),
  timeout: timeout.optional().describe('Timeouts towards the backend.'),
  healthCheck: healthCheck.optional().describe('Takes failing nodes out of use.'),
  tlsSecret: secretReference.optional().describe('Client certificate that the gateway shows to the backend.'),
  passHost: optionalText(z.enum(['pass', 'node', 'rewrite'])).describe(
    "The Host header sent: the client's (pass, the default), the node's, or upstreamHost (rewrite).",
  ),
  upstreamHost: optionalText(hostName).describe('The Host header for passHost: rewrite.'),
  keepalivePool: z
    .strictObject({
      size: z.int().min(1).optional().describe('Idle connections kept. Default 320.'),
      idleTimeout: duration.optional().describe('How long an idle connection is kept. Default 60s.'),
      requests: z.int().min(1).optional().describe('Requests per connection. Default 1000.'),
    })
    .optional()
    .describe('Reuse of connections to the backend.'),
  discovery: z
    .strictObject({
      type: line.min(1).describe('A discovery module enabled in the gateway, such as dns or nacos.'),
      serviceName: z.string().min(1).max(256).describe('The name to look up.'),
      args: textMap.optional().describe("The module's arguments."),
    })
    .optional()
    .describe('Lets the gateway find the nodes itself.'),
});
export type UpstreamSettings = z.infer<typeof settings>;

export const subset = z.strictObject({
  name: z.string().min(1).describe('The name that a backend gives as its subset.'),
  labels: textMap.describe('Labels that a Pod must all have.'),
});
const subsets = listOf(subset, LIMITS.upstreamEntries);

export const externalNodes = listOf(
  z
    .strictObject({
      type: z.enum(['Domain', 'Service']).describe('A host name or address, or an ExternalName Service.'),
      name: hostName.describe('The host, or the name of the Service in this namespace.'),
      port: port.optional().describe('Default 443 for https and grpcs, else 80.'),
      weight: weight.describe('Share of the traffic; 0 gets none. Default 100.'),
    })
    .refine(({ type, name }) => type === 'Domain' || objectName.safeParse(name).success, {
      path: ['name'],
      message: 'must be the name of a Service',
    })
    .refine(({ name }) => !/[:[\]]/.test(name) || isIPv6(name.replace(/^\[(.*)\]$/, '$1')), {
      path: ['name'],
      message: 'must be a host name or address alone; give the port in port',
    }),
  LIMITS.listEntries,
);

export const upstreamSpec = settings.extend({
  ingressClassName,
  externalNodes: externalNodes.optional().describe('Nodes outside the cluster, for the upstreams of a rule.'),
  subsets: subsets.optional().describe("Named groups of the Service's Pods."),
  portLevelSettings: listOf(
    settings.extend({
      port: port.describe('Number of the Service port.'),
      subsets: subsets.optional().describe('Not used here: define subsets at the top level.'),
    }),
    LIMITS.upstreamEntries,
  )
    .optional()
    .describe('Settings for single ports, laid over the top level.'),
});
export type UpstreamSpec = z.infer<typeof upstreamSpec>;
