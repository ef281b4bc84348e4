import { METADATA_CONFIGMAP } from './edits.ts';

/** The settings that the operator must have for oracle/ to be right about it. */
export const ENGINE_OPTIONS = {
  installation: 'apisix',
  ingressClass: 'apisix',
  namespace: 'default',
  pluginMetadata: METADATA_CONFIGMAP,
};
