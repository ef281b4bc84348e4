import * as z from 'zod';
import { keyReference, listOf, objectName, optionalText } from './fields.ts';
import { LIMITS } from './limits.ts';

export const pluginName = z
  .string()
  .regex(/^[A-Za-z0-9][A-Za-z0-9_-]{0,99}$/, 'must be the name of an APISIX plugin, such as limit-count');

export const pluginEntry = z.strictObject({
  name: pluginName.describe('Name of the APISIX plugin.'),
  enable: z.boolean().optional().meta({ description: 'Whether the plugin runs.', default: true }),
  config: z.unknown().optional().describe("The plugin's settings, as APISIX documents them."),
  secretRef: optionalText(objectName).describe(
    'A Secret in this namespace. Each key is split at its dots into a path of config, which gets the value as text.',
  ),
  configFrom: listOf(
    z.strictObject({
      path: z
        .string()
        .min(1)
        .max(1024)
        .describe('Where the value goes in config: auth.header.Authorization, instances[0].key or headers["a.b"].'),
      secretKeyRef: keyReference.describe('The Secret key that holds the value.'),
    }),
    LIMITS.plugins,
  )
    .optional()
    .describe('Values of Secrets, each placed as text at a path of config.'),
  protoRef: objectName
    .optional()
    .describe('For grpc-transcode: the ApisixProto, in this namespace, that sets proto_id.'),
});
export type PluginEntry = z.infer<typeof pluginEntry>;

export const pluginEntries = listOf(pluginEntry, LIMITS.plugins);
