import { type Command, Option } from 'commander';
import * as z from 'zod';
import { check } from '../api/problem.ts';
import { didYouMean } from '../lib/did-you-mean.ts';
import { parseSeconds } from '../lib/duration.ts';
import { isObject, type JsonObject } from '../lib/json.ts';
import { parseLabelSelector } from '../lib/label-selector.ts';
import { LOG_LEVELS, messageOf } from '../lib/log.ts';
import { InputError } from '../manifests/input-error.ts';
import { readBounded } from '../manifests/read.ts';

const ENV_PREFIX = 'APISIX_OPERATOR_';

/** A mistake of the user's: its message is all that they need to see. */
export class UsageError extends Error {}

/** One setting. `adminUrl` is `--admin-url`, `APISIX_OPERATOR_ADMIN_URL`, and `admin-url` in the file. */
export interface Setting<T> {
  /** Names the flag's value in the help. A switch has none. */
  value?: string;
  /** The flag can be repeated, and the variable holds a comma-separated list. */
  list?: boolean;
  help: string;
  /** Takes text as well as what YAML makes of it. */
  schema: z.ZodType<T>;
}

export type SettingsTable = Record<string, Setting<unknown>>;
export type Settings<T extends SettingsTable> = { [K in keyof T]: z.output<T[K]['schema']> };

export const flagOf = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
export const variableOf = (name: string): string => ENV_PREFIX + flagOf(name).replaceAll('-', '_').toUpperCase();

export const text = z.string().min(1);
export const onOff = z.union([z.boolean(), z.stringbool()], 'must be true or false').default(false);

/** Builds a schema from a parser that returns undefined for what it cannot read. */
export function parsedBy<T>(parse: (text: string) => T | undefined, cure: string): z.ZodType<T, string | number> {
  return z.union([z.string(), z.number()], cure).transform((input, context) => {
    const value = parse(String(input));
    if (value === undefined) context.addIssue({ code: 'custom', message: cure });
    return value as T;
  });
}

export const seconds = parsedBy((input) => {
  const value = parseSeconds(input);
  // Node's timers overflow at 25 days.
  return value && value <= 20 * 86_400 ? value : undefined;
}, 'must be a duration above zero and up to 480h, such as 30s or 5m');

export interface ListenAddress {
  host?: string;
  port: number;
}

export const listenAddress = parsedBy((input): ListenAddress | undefined => {
  const [, bracketed, plain, port] = /^(?:(?:\[([\da-f:.]+)\]|([\w.-]*)):)?(\d{1,5})$/i.exec(input) ?? [];
  return port && Number(port) <= 65535 ? { host: bracketed || plain || undefined, port: Number(port) } : undefined;
}, 'must be HOST:PORT or :PORT, such as :8080');

export const namespaceName = z
  .string()
  .regex(/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/, 'must be the name of a namespace');

/** Settings that more than one command has. */
export const COMMON_SETTINGS = {
  kubeconfig: {
    value: 'file',
    help: 'kubeconfig file (default: KUBECONFIG, else in-cluster)',
    schema: text.optional(),
  },
  ingressClass: { value: 'name', help: 'the class to serve (default: apisix)', schema: text.default('apisix') },
  watchNamespace: {
    value: 'name',
    list: true,
    help: 'read only these namespaces, with no cluster-wide rights',
    schema: z.array(namespaceName).default([]),
  },
  namespaceSelector: {
    value: 'selector',
    list: true,
    help: 'serve only namespaces with these labels, such as team=a',
    schema: z
      .array(z.string())
      .transform((terms, context) => {
        const selector = parseLabelSelector([terms.join()]);
        if (!selector && terms.length > 0)
          context.addIssue({ code: 'custom', message: 'must be a label selector, such as team=a' });
        return selector;
      })
      .optional(),
  },
  logLevel: {
    value: 'level',
    help: `${LOG_LEVELS.join(', ')} (default: info)`,
    schema: z.enum(LOG_LEVELS).default('info'),
  },
} satisfies SettingsTable;

export function addSettings(command: Command, table: SettingsTable): Command {
  command.option(
    '--config <file>',
    `YAML file of settings, keyed like the flags; each is also read from ${ENV_PREFIX}<FLAG>`,
  );
  for (const [name, { value, list, help }] of Object.entries(table)) {
    const option = new Option(`--${flagOf(name)} ${value ? `<${value}>` : '[true|false]'}`, help);
    command.addOption(list ? option.argParser((item, items: string[] = []) => [...items, item]) : option);
  }
  return command;
}

/** Reads the file as one map. `expand` may rewrite its text first. */
export async function readYamlFile(
  path: string,
  what: string,
  expand = (content: string): string => content,
): Promise<JsonObject> {
  const { parseYaml, textOf } = await import('../manifests/yaml.ts');
  let documents: unknown[];
  try {
    const bytes = Buffer.from(expand(textOf(readBounded(path), path)));
    documents = [...parseYaml(bytes, path)].flatMap(({ value }) => (value === null ? [] : [value]));
  } catch (error) {
    throw new UsageError(`${what} ${error instanceof InputError ? '' : `${path}: `}${messageOf(error)}`);
  }
  const [content = {}, ...more] = documents;
  if (!isObject(content) || more.length > 0)
    throw new UsageError(`${what} ${path}: must be one map of settings, such as "log-level: debug"`);
  return content;
}

async function readSettingsFile(path: string, flags: string[]): Promise<Map<string, unknown>> {
  const settings = new Map<string, unknown>();
  for (const [key, value] of Object.entries(await readYamlFile(path, '--config'))) {
    const flag = flagOf(key).replaceAll('_', '-');
    if (!flags.includes(flag))
      throw new UsageError(`--config ${path}: ${key} is not a setting${didYouMean(key, flags) || '; see --help'}`);
    if (settings.has(flag)) throw new UsageError(`--config ${path}: ${flag} is set twice; remove one`);
    settings.set(flag, value);
  }
  return settings;
}

function splitList(item: unknown): unknown[] {
  return typeof item === 'string' ? item.split(',').flatMap((one) => one.trim() || []) : [item];
}

/**
 * A flag beats a variable, which beats the file. `flags` are commander's options. The file may also hold the settings
 * of `shared`, so that one file serves several commands.
 */
export async function readSettings<T extends SettingsTable>(
  table: T,
  flags: JsonObject,
  env = process.env,
  shared: SettingsTable = {},
): Promise<Settings<T>> {
  const path = (flags.config as string | undefined) ?? (env[`${ENV_PREFIX}CONFIG`] || undefined);
  if (path === '') throw new UsageError('--config: must not be empty');
  const file = path ? await readSettingsFile(path, Object.keys({ ...table, ...shared }).map(flagOf)) : undefined;
  const settings = Object.entries(table).map(([name, { list, schema }]) => {
    const sources: [string, unknown][] = [
      [`--${flagOf(name)}`, flags[name]],
      [variableOf(name), env[variableOf(name)] || undefined],
      [`${flagOf(name)} in ${path}`, file?.get(flagOf(name)) ?? undefined],
    ];
    const [origin, given] = sources.find(([, value]) => value !== undefined) ?? [`--${flagOf(name)}`, undefined];
    const { data, problems } = check(schema, list && given !== undefined ? [given].flat().flatMap(splitList) : given);
    if (problems[0]) throw new UsageError(`${origin}: ${problems[0].message}`);
    return [name, data];
  });
  return Object.fromEntries(settings);
}
