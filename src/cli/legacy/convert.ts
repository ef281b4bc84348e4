import type * as z from 'zod';
import { EVERY_CLASS } from '../../api/fields.ts';
import { check } from '../../api/problem.ts';
import { parseSeconds } from '../../lib/duration.ts';
import type { JsonObject } from '../../lib/json.ts';
import { RUN_SETTINGS, type RunSettings } from '../run-settings.ts';
import { flagOf, readSettings, type SettingsTable, UsageError } from '../settings.ts';
import { type Given, readGiven } from './given.ts';
import { ADMIN_KEY, ADMIN_URL, LEGACY_SETTINGS } from './table.ts';

export interface Converted {
  settings: RunSettings;
  adminKey: string;
  warnings: string[];
}

const DEFAULTS: Partial<RunSettings> = {
  ingressClass: EVERY_CLASS,
  // The Lease of 1.8, so that the two never write at once while one replaces the other.
  electionId: 'ingress-apisix-leader',
  consumerNames: '1.8',
  ingressRules: '1.8',
  legacyConditions: true,
};
// 1.8 has this default for its flag, and none for its file.
const FLAG_DEFAULTS: Partial<RunSettings> = { pluginMetadataConfigmap: 'plugin-metadata-config-map' };
const SHORTEST_SYNC_SECONDS = 60;

/** The value as our setting spells it, or undefined for our default. */
function respelled({ setting, origin, value }: Given, warnings: string[]): unknown {
  if (setting.to === 'adminUrl') return [value];
  if (setting.to === 'logLevel') return String(value).toLowerCase().replace('panic', 'fatal');
  if (setting.to !== 'resyncInterval') return value;
  // To 1.8 a bare number is nanoseconds.
  const seconds = parseSeconds(/^\d+$/.test(String(value)) ? `${value}ns` : String(value));
  if (seconds !== 0) return seconds === undefined ? value : Math.max(seconds, SHORTEST_SYNC_SECONDS);
  warnings.push(`${origin} is not supported: the repair of drift cannot be turned off`);
  return undefined;
}

/** Turns the command line and config file of 1.8 into our settings. Our own flags and variables beat them. */
export async function convert(flags: JsonObject, env = process.env): Promise<Converted> {
  const warnings: string[] = [];
  const all = readGiven(flags, env, (message) => warnings.push(message));
  const values: JsonObject = { ...DEFAULTS, ...(!flags.configPath && FLAG_DEFAULTS) };
  for (const given of all) {
    const { to, instead, harmless } = given.setting;
    if (instead && given.value !== harmless) warnings.push(`${given.origin} is not supported: ${instead}`);
    if (!to) continue;
    const { data, problems } = check<unknown>(RUN_SETTINGS[to].schema, respelled(given, warnings));
    if (problems[0]) throw new UsageError(`${given.origin}: ${problems[0].message}`);
    values[to] = data;
  }

  const table: SettingsTable = { ...RUN_SETTINGS };
  for (const [name, setting] of Object.entries(table)) {
    if (name in values) table[name] = { ...setting, schema: (setting.schema as z.ZodType).default(() => values[name]) };
  }
  const ownFlags = Object.entries(flags).filter(([name]) => !LEGACY_SETTINGS.some(({ flag }) => flag === flagOf(name)));
  const settings = (await readSettings(table, Object.fromEntries(ownFlags), env)) as RunSettings;
  if (settings.adminService && settings.adminUrl === values.adminUrl) settings.adminUrl = [];
  if (!settings.adminService && settings.adminUrl.length === 0) {
    throw new UsageError(`--default-apisix-cluster-base-url, or ${ADMIN_URL} in the config file: is required`);
  }
  const key = all.find(({ setting }) => setting.key === ADMIN_KEY)?.value;
  return { settings, adminKey: env.APISIX_ADMIN_KEY || String(key ?? ''), warnings };
}
