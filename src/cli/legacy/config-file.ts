import { readFileSync } from 'node:fs';
import { parseDocument } from 'yaml';
import { isObject, type JsonObject } from '../../lib/json.ts';
import { messageOf } from '../../lib/log.ts';
import { decodeText } from '../../lib/text-encoding.ts';
import { UsageError } from '../settings.ts';

const SECTIONS = ['apisix', 'kubernetes', 'etcdserver'];

/** Fills in `{{.NAME}}`, the part of Go's templates that these files use. As in 1.8, the value is YAML text. */
function expand(text: string, env: NodeJS.ProcessEnv): string {
  return text.replace(/\{\{ *\.(\w+) *\}\}|\{\{/g, (_, name: string | undefined, offset: number) => {
    const value = name === undefined ? undefined : env[name];
    if (typeof value === 'string') return value;
    const line = text.slice(0, offset).split('\n').length;
    throw new Error(`line ${line}: ${name ? `the variable ${name} is not set` : 'only {{.NAME}} can be filled in'}`);
  });
}

function parse(text: string): JsonObject {
  // Every scalar stays text, as an admin key such as 0123 or 1e5 must. JSON is YAML too.
  const document = parseDocument(text, { schema: 'failsafe', customTags: ['null'], merge: true, uniqueKeys: false });
  const [error] = [...document.errors, ...document.warnings];
  // The parser's own message may quote the admin key.
  if (error) throw new Error(`line ${error.linePos?.[0].line}: is not valid YAML or JSON (${error.code})`);
  let content: unknown;
  try {
    content = document.toJS() ?? {};
  } catch {
    throw new Error('has an alias that leads nowhere; put quotes around a value that starts with "*"');
  }
  if (!isObject(content)) throw new Error('must be a map of settings, such as "log_level: info"');
  return content;
}

/** The settings of a config file of 1.8, by dotted key. */
export function readConfigFile(path: string, env: NodeJS.ProcessEnv): Map<string, unknown> {
  try {
    const entries = Object.entries(parse(expand(decodeText(readFileSync(path)), env)));
    return new Map(
      entries.flatMap(([key, value]): [string, unknown][] => {
        if (!SECTIONS.includes(key)) return [[key, value]];
        if (value !== null && !isObject(value)) throw new Error(`${key} must be a map of settings`);
        return Object.entries(value ?? {}).map(([inner, item]) => [`${key}.${inner}`, item]);
      }),
    );
  } catch (error) {
    throw new UsageError(`--config-path ${path}: ${messageOf(error)}`);
  }
}
