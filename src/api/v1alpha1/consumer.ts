import * as z from 'zod';
import { asObject } from '../../lib/json.ts';
import { listOf, objectName, secretReference } from '../fields.ts';
import { parentKey, parentRefOf } from '../gateway-api/common.ts';
import { LIMITS } from '../limits.ts';
import type { Resource } from '../objects.ts';
import { plugins } from './common.ts';

export const gatewayCredential = z.strictObject({
  type: z.enum(['key-auth', 'basic-auth', 'jwt-auth', 'hmac-auth']).describe('The plugin that checks it.'),
  name: z.string().max(256).optional().describe('Unique in this consumer. Default: its type.'),
  config: z.unknown().optional().describe("The plugin's settings for a consumer, such as key."),
  secretRef: secretReference.optional().describe('A Secret whose keys are those settings.'),
});
export type GatewayCredential = z.infer<typeof gatewayCredential>;

export const gatewayConsumerSpec = z.strictObject({
  gatewayRef: z
    .strictObject({
      name: objectName.describe('Name of the Gateway.'),
      namespace: objectName.optional().describe("Its namespace. Default: this resource's."),
      kind: z.string().optional().describe('Default Gateway, which is the only one.'),
      group: z.string().optional().describe('Default gateway.networking.k8s.io.'),
    })
    .describe('The Gateway whose APISIX knows this consumer.'),
  credentials: listOf(gatewayCredential, LIMITS.credentials).optional().describe('How it proves who it is.'),
  plugins: plugins.optional().describe('Plugins that run on its requests.'),
});

export function gatewayKeyOfConsumer({ spec, metadata }: Resource): string | undefined {
  const ref = parentRefOf(asObject(spec).gatewayRef);
  return ref.kind === 'Gateway' ? parentKey(ref, metadata.namespace) : undefined;
}
