import * as z from 'zod';
import { listOf, objectName } from '../fields.ts';
import { LIMITS } from '../limits.ts';
import { pluginEntry } from '../plugin.ts';

// The kinds of the Go controller 2.x. Each has every field that it has there, so what was stored stays whole.

/** With no default for `enable`: these entries were always on, whichever CRD stored them. */
export const plugin = pluginEntry
  .omit({ protoRef: true })
  .extend({ enable: z.boolean().optional().describe('Whether the plugin runs. Default true.') });

export const plugins = listOf(plugin, LIMITS.plugins);

export const pluginConfigSpec = z.strictObject({ plugins: plugins.describe('The plugins.') });

export function targetRefs(kinds: string, section: string) {
  const target = z.strictObject({
    group: z.string().optional().describe('The API group of the kind; empty for a Service.'),
    kind: z.string().describe(`${kinds}.`),
    name: objectName.describe('Its name, in this namespace.'),
    sectionName: z.string().optional().describe(`${section}. Default: all of them.`),
  });
  return listOf(target, 16, 1).describe('What the policy is for.');
}
export type TargetRef = z.infer<ReturnType<typeof targetRefs>>[number];
