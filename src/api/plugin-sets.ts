import * as z from 'zod';
import { ingressClassName } from './fields.ts';
import { pluginEntries, pluginName } from './plugin.ts';

/** The spec of ApisixPluginConfig, ApisixGlobalRule and ApisixConsumerGroup. */
export const pluginSetSpec = z.strictObject({
  ingressClassName,
  plugins: pluginEntries.optional().describe('The plugins.'),
});

export const clusterConfigSpec = z.strictObject({
  ingressClassName,
  monitoring: z
    .strictObject({
      prometheus: z
        .strictObject({
          enable: z.boolean().optional().describe('Whether to collect metrics.'),
          prefer_name: z.boolean().optional().describe('Label metrics with route names rather than ids.'),
        })
        .optional()
        .describe('The prometheus plugin, for all routes.'),
      skywalking: z
        .strictObject({
          enable: z.boolean().optional().describe('Whether to trace.'),
          sampleRatio: z.number().min(0.00001).max(1).optional().describe('Share of requests traced.'),
        })
        .optional()
        .describe('The skywalking plugin, for all routes.'),
    })
    .optional()
    .describe('Monitoring of the whole gateway.'),
  admin: z
    .strictObject({
      baseURL: z.string().optional().describe('Not used: set --admin-url.'),
      adminKey: z.string().optional().describe('Not used: set APISIX_ADMIN_KEY.'),
    })
    .optional()
    .describe("Not used: the operator's own settings choose the gateway."),
});

/** The key config.yaml of the plugin metadata ConfigMap. */
export const pluginMetadataFile = z.array(
  z.strictObject({
    cluster: z.string().optional(),
    plugins: z.array(z.strictObject({ name: pluginName, metadata: z.unknown() })).nullish(),
  }),
);
