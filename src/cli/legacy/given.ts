import { didYouMean } from '../../lib/did-you-mean.ts';
import type { JsonObject } from '../../lib/json.ts';
import { flagOf, UsageError } from '../settings.ts';
import { readConfigFile } from './config-file.ts';
import { LEGACY_SETTINGS, type LegacySetting } from './table.ts';

/** A setting of 1.8 that the user has set. */
export interface Given {
  setting: LegacySetting;
  /** The flag or key, as a message names it. */
  origin: string;
  value: string | string[];
}

const TRUE = /^(1|t|true|y|yes|on)$/i;
const FALSE = /^(0|f|false|n|no|off)$/i;

function givenOf(setting: LegacySetting, origin: string, input: unknown): Given | undefined {
  const items = [input ?? []].flat().map((item) => (typeof item === 'boolean' ? String(item) : (item ?? '')));
  if (!items.every((item) => typeof item === 'string') || (Array.isArray(input) && setting.shape !== 'list')) {
    throw new UsageError(`${origin}: must be ${setting.shape === 'list' ? 'a list of texts' : 'a single value'}`);
  }
  // With an empty class 1.8 serves nothing, so the default, which serves everything, must not stand in.
  if (input === '' && setting.to === 'ingressClass') throw new UsageError(`${origin}: must not be empty`);
  const [first, ...rest] = items.map((item) => item.trim()).filter(Boolean);
  if (first === undefined) return undefined;
  if (setting.shape !== 'switch') return { setting, origin, value: setting.shape ? [first, ...rest] : first };
  if (!TRUE.test(first) && !FALSE.test(first)) throw new UsageError(`${origin}: must be true or false`);
  return { setting, origin, value: String(TRUE.test(first)) };
}

/** `flags` are commander's options. The file beats a flag, as it does in 1.8. */
export function readGiven(flags: JsonObject, env: NodeJS.ProcessEnv, warn: (message: string) => void): Given[] {
  const path = flags.configPath as string | undefined;
  const file = path ? readConfigFile(path, env) : new Map<string, unknown>();
  const keys = LEGACY_SETTINGS.map(({ key }) => key);
  for (const key of file.keys()) {
    if (!keys.includes(key)) warn(`${key} in ${path} is not a setting of 1.8, and is not used${didYouMean(key, keys)}`);
  }
  const byFlag = new Map(Object.entries(flags).map(([name, value]) => [flagOf(name), value]));
  return LEGACY_SETTINGS.flatMap((setting) => {
    const fromFile = givenOf(setting, `${setting.key} in ${path}`, file.get(setting.key));
    const fromFlag = givenOf(setting, `--${setting.flag}`, byFlag.get(setting.flag ?? ''));
    if (fromFile && fromFlag) warn(`${fromFlag.origin} is not used, as ${fromFile.origin} is set`);
    return fromFile ?? fromFlag ?? [];
  });
}
