import { isIP } from 'node:net';
import * as z from 'zod';
import { keyReference, listOf, objectName, optionalText, port } from '../fields.ts';
import { LIMITS } from '../limits.ts';
import { plugin } from './common.ts';

function isAdminUrl(text: string): boolean {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url !== undefined && /^https?:$/.test(url.protocol) && !(url.username || url.password || /[?#]/.test(text));
}

const endpoint = z.string().refine(isAdminUrl, 'must be a URL such as http://apisix-admin:9180, with no user or query');

const adminKey = z
  .strictObject({
    value: z.string().optional().describe('The key itself.'),
    valueFrom: z
      .strictObject({ secretKeyRef: keyReference.describe('The Secret key that holds it.') })
      .optional()
      .describe('Where the key is kept.'),
  })
  .refine(({ value, valueFrom }) => (value === undefined) !== !valueFrom, 'must have either value or valueFrom');

const controlPlane = z
  .strictObject({
    mode: optionalText(z.enum(['apisix', 'apisix-standalone'])).describe('Not needed: the APISIX is asked.'),
    endpoints: listOf(endpoint, 64, 1).optional().describe('URLs of the Admin API. Each is written to.'),
    service: z
      .strictObject({
        name: objectName.describe('Name of the Service, in this namespace.'),
        port: port.optional().describe('Default: the port named admin or numbered 9180, else the first.'),
      })
      .optional()
      .describe('The Service of the Admin API, whose pods are reached by plain HTTP.'),
    tlsVerify: z.boolean().optional().describe("Whether to verify the Admin API's certificate. Default true."),
    auth: z
      .strictObject({
        type: z.enum(['AdminKey']).describe('The method.'),
        adminKey: adminKey.describe('The admin key.'),
      })
      .describe('How the operator proves who it is.'),
  })
  .refine(({ endpoints, service }) => !endpoints !== !service, 'must have either endpoints or service');
export type ControlPlane = z.infer<typeof controlPlane>;

export const globalPlugin = plugin
  .omit({ enable: true })
  .extend({ enabled: z.boolean().optional().describe('Whether the plugin runs. Default false.') });

const statusAddress = z
  .string()
  .refine((text) => isIP(text) || objectName.safeParse(text).success, 'must be an IP address or a host name');

export const gatewayProxySpec = z.strictObject({
  provider: z
    .strictObject({
      type: z.enum(['ControlPlane']).describe('How the APISIX is configured.'),
      controlPlane: controlPlane.describe('Its Admin API.'),
    })
    .describe('The APISIX.'),
  plugins: listOf(globalPlugin, LIMITS.plugins).optional().describe('Plugins that run on every request.'),
  pluginMetadata: z.record(z.string(), z.unknown()).optional().describe('The metadata of each plugin, by its name.'),
  statusAddress: listOf(statusAddress, 64).optional().describe('The addresses that Gateways and Ingresses show.'),
  publishService: optionalText(
    z.string().regex(/^([a-z0-9-]+\/)?[a-z0-9-]+$/, 'must be the name of a Service, or namespace/name'),
  ).describe('Without statusAddress: the Service whose addresses they show, as name or namespace/name.'),
});
