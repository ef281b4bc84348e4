import { GATEWAY_SETTINGS } from './gateway-settings.ts';
import { RUN_SETTINGS } from './run-settings.ts';
import { COMMON_SETTINGS, namespaceName, type Settings, type SettingsTable } from './settings.ts';
import { TRANSLATION_SETTINGS } from './translation-settings.ts';

// The commands that look into manifests take the operator's settings, so that they translate as it does.

export const OFFLINE_SETTINGS = {
  ...TRANSLATION_SETTINGS,
  operatorNamespace: {
    value: 'name',
    help: 'where the operator runs, for its plugin metadata and --restricted (default: as -n)',
    schema: namespaceName.optional(),
  },
} satisfies SettingsTable;

export const CLUSTER_SETTINGS = {
  kubeconfig: COMMON_SETTINGS.kubeconfig,
  watchNamespace: COMMON_SETTINGS.watchNamespace,
  ...OFFLINE_SETTINGS,
} satisfies SettingsTable;

export const ONLINE_SETTINGS = { ...GATEWAY_SETTINGS, ...CLUSTER_SETTINGS } satisfies SettingsTable;

const { adopt, sharesGatewayWith, standaloneCapacity } = RUN_SETTINGS;

export const DIFF_SETTINGS = { ...ONLINE_SETTINGS, adopt, sharesGatewayWith } satisfies SettingsTable;

export const RETIRE_SETTINGS = { ...ONLINE_SETTINGS, sharesGatewayWith, standaloneCapacity } satisfies SettingsTable;

export type OfflineSettings = Settings<typeof OFFLINE_SETTINGS>;
export type ClusterSettings = Settings<typeof CLUSTER_SETTINGS>;
export type OnlineSettings = Settings<typeof ONLINE_SETTINGS>;
export type DiffSettings = Settings<typeof DIFF_SETTINGS>;
export type RetireSettings = Settings<typeof RETIRE_SETTINGS>;

/** Flags that belong to one call, and so come from no variable or file. */
export interface Flags {
  filename?: string[];
  namespace?: string;
  /** The Gateway whose pods are meant, as `name` or `namespace/name`. */
  gateway?: string;
  output: 'text' | 'json' | 'yaml';
  cluster?: boolean;
  strict?: boolean;
  showSecrets?: boolean;
}
