import * as z from 'zod';
import { asObject, asText } from '../../lib/json.ts';
import { perObject } from '../../lib/per-object.ts';
import { listOf, objectName, port } from '../fields.ts';
import type { Resource } from '../objects.ts';
import { type Checked, checkLeniently } from '../problem.ts';
import { defaultScope, hostname, objectRef } from './common.ts';

const textMap = z.record(z.string(), z.string());

const selector = z.strictObject({
  matchLabels: textMap.optional(),
  matchExpressions: z
    .array(
      z.strictObject({
        key: z.string(),
        // Not an enum: the CRD takes any text, and one wrong selector must not fail the other listeners.
        operator: z.string(),
        values: z.array(z.string()).optional(),
      }),
    )
    .optional(),
});

const namespaces = z.strictObject({
  from: z.enum(['All', 'Selector', 'Same', 'None']).optional(),
  selector: selector.optional(),
});
export type Namespaces = z.infer<typeof namespaces>;

const listener = z.strictObject({
  name: objectName,
  hostname: hostname.optional(),
  port,
  protocol: z.string(),
  tls: z
    .strictObject({
      mode: z.enum(['Terminate', 'Passthrough']).optional(),
      certificateRefs: listOf(objectRef, 64).optional(),
      options: textMap.optional(),
    })
    .optional(),
  allowedRoutes: z
    .strictObject({
      namespaces: namespaces.optional(),
      kinds: listOf(z.strictObject({ group: z.string().optional(), kind: z.string() }), 8).optional(),
    })
    .optional(),
});
export type ListenerSpec = z.infer<typeof listener>;

const listeners = listOf(listener, 64, 1).refine(
  (all) => new Set(all.map(({ name }) => name)).size === all.length,
  'must each have a name of their own',
);

const frontendTls = z.strictObject({
  validation: z
    .strictObject({
      caCertificateRefs: listOf(objectRef, 64, 1),
      mode: z.enum(['AllowValidOnly', 'AllowInsecureFallback']).optional(),
    })
    .optional(),
});

const gatewaySpec = z.strictObject({
  gatewayClassName: z.string(),
  listeners,
  addresses: listOf(z.strictObject({ type: z.string().optional(), value: z.string().optional() }), 16).optional(),
  infrastructure: z
    .strictObject({ labels: textMap.optional(), annotations: textMap.optional(), parametersRef: objectRef.optional() })
    .optional(),
  allowedListeners: z.strictObject({ namespaces: namespaces.optional() }).optional(),
  tls: z
    .strictObject({
      backend: z.strictObject({ clientCertificateRef: objectRef.optional() }).optional(),
      frontend: z
        .strictObject({
          default: frontendTls,
          perPort: listOf(z.strictObject({ port, tls: frontendTls }), 64).optional(),
        })
        .optional(),
    })
    .optional(),
  defaultScope,
});
export type GatewaySpec = z.infer<typeof gatewaySpec>;

const listenerSetSpec = z.strictObject({ parentRef: objectRef, listeners });
export type ListenerSetSpec = z.infer<typeof listenerSetSpec>;

const gatewayClassSpec = z.strictObject({
  controllerName: z.string(),
  parametersRef: objectRef.optional(),
  description: z.string().optional(),
});
export type GatewayClassSpec = z.infer<typeof gatewayClassSpec>;

// A field of a later Gateway API gets a warning: upgrading the CRDs must not take a whole Gateway down.
const reader = <T>(schema: z.ZodType<T>): ((resource: Resource) => Checked<T>) =>
  perObject(({ spec }: Resource) => checkLeniently(schema, spec));

export const readGateway = reader(gatewaySpec);
export const readListenerSet = reader(listenerSetSpec);
export const readGatewayClass = reader(gatewayClassSpec);

export const classOfGateway = ({ spec }: Resource): string => asText(asObject(spec).gatewayClassName);
export const controllerOfClass = ({ spec }: Resource): string => asText(asObject(spec).controllerName);
export const isDefaultGateway = ({ spec }: Resource): boolean => asObject(spec).defaultScope === 'All';
