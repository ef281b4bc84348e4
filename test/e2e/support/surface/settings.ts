// Finds out which settings a build reads from its config file and its environment, by what it complains of.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../../cluster/run.ts';
import { makeScratch } from '../../../cluster/scratch.ts';
import type { Flag } from './flags.ts';

// Well-formed values, by flag or else by placeholder. The files are absent, so that every command stops at once.
const SAMPLES: Record<string, string> = {
  'redis-url': 'redis://127.0.0.1:1',
  'status-address': '127.0.0.1',
  '<address>': '127.0.0.1:0',
  '<bytes>': '100000',
  '<duration>': '30s',
  '<level>': 'info',
  '<line>': '1.8',
  '<mode>': 'local',
  '<selector>': 'team=a',
  '<url>': 'http://127.0.0.1:1',
  '[true|false]': 'true',
};
const OPERANDS: Record<string, string[]> = {
  validate: ['-f', 'absent'],
  translate: ['-f', 'absent'],
  explain: ['http://web.test/'],
};

const variableOf = (name: string) => `APISIX_OPERATOR_${name.replaceAll('-', '_').toUpperCase()}`;

async function complaint(executable: string, args: string[], file: object, env: object = {}): Promise<string> {
  const cwd = makeScratch('settings');
  writeFileSync(join(cwd, 'given.yaml'), JSON.stringify(file));
  const options = { cwd, env: { HOME: cwd, ...env } };
  return (await run(process.execPath, [executable, ...args], options).catch((error) => error)).stderr;
}

/** In the release's help, the settings follow --config. */
export function settingsAmong(flags: Flag[]): Flag[] {
  const start = flags.findIndex(({ name }) => name === 'config');
  return start < 0 ? [] : flags.slice(start + 1).filter(({ name }) => name !== 'help');
}

/**
 * Why a command does not take all these settings, or undefined if it does. The file gives each a value that none
 * accepts and a variable overrides it, so an unknown key and an unread variable both draw a complaint about the file.
 */
export async function settingsFault(
  executable: string,
  command: string,
  settings: Flag[],
): Promise<string | undefined> {
  const args = [command, ...(OPERANDS[command] ?? [])];
  const file = Object.fromEntries(settings.map(({ name }) => [name, { not: 'a value' }]));
  const config = { APISIX_OPERATOR_CONFIG: 'given.yaml' };
  const variables = settings.map(({ name, value }) => [variableOf(name), SAMPLES[name] ?? SAMPLES[value] ?? 'absent']);
  const [alone, overridden] = await Promise.all([
    complaint(executable, args, file, config),
    complaint(executable, args, file, { ...config, ...Object.fromEntries(variables) }),
  ]);
  if (!alone.includes('given.yaml')) return `the file is not read: ${alone}`;
  return /given\.yaml|APISIX_OPERATOR_/.test(overridden) ? overridden : undefined;
}

/** The keys of the Go controller's config file that the release takes. No output lists them, so its source must. */
export function legacyKeysOf(release: string): string[] {
  const table = readFileSync(join(release, 'src/cli/legacy/table.ts'), 'utf8');
  return table.match(/(?<=(key:|ADMIN_\w+ =) ')[\w.]+/g) ?? [];
}

/** Those of these keys that `ingress --config-path` warns of, though none has a value. */
export async function unknownLegacyKeys(executable: string, keys: string[]): Promise<string[]> {
  const args = ['ingress', '--config-path=given.yaml', '--admin-url=http://127.0.0.1:1', '--kubeconfig=absent'];
  const warnings = await complaint(executable, args, Object.fromEntries(keys.map((key) => [key, null])));
  return keys.filter((key) => warnings.includes(`"${key} in given.yaml`));
}
