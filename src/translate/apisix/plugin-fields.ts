import { didYouMean, nearest } from '../../lib/did-you-mean.ts';
import { isObject, type JsonObject } from '../../lib/json.ts';
import { PLUGIN_SHAPES } from '../../model/plugin-shapes.ts';
import type { Shape } from '../../model/shape.ts';
import type { Scope } from '../shared/scope.ts';

// APISIX stores a field that it does not know, and refuses a wrong type in words that may name no field. These are
// warnings, since the gateway may be another release or have plugins of its own.

const META: Shape = { disable: 'b', error_response: 'a', filter: 'a', pre_function: 't', priority: 'n' };
// It hands its whole config to a library, which has more options than the schema lists.
const TAKES_MORE_FIELDS = 'openid-connect';
const GATEWAY_SECRET = /^\$(env|secret):\/\//i;
const MOST_WARNINGS = 20;
const TYPE_NAMES = { n: 'a number', b: 'true or false', t: 'text; put it in quotes' };

const own = <T>(map: Readonly<Record<string, T>>, key: string): T | undefined =>
  Object.hasOwn(map, key) ? map[key] : undefined;

const letters = (word: string): string => [...word].sort().join('');

/** Swapped letters come first: `limit-cuont` is as many edits from limit-conn as from limit-count. */
function guessAmong(word: string, known: object): string {
  const names = Object.keys(known);
  const swapped = names.filter((name) => name.length === word.length && letters(name) === letters(word));
  return didYouMean(word, swapped) || didYouMean(word, names);
}

/** Text that spells the number or boolean wanted, as all values of a Secret are text. Undefined if it does not fit. */
function asScalar(value: unknown, shape: keyof typeof TYPE_NAMES): unknown {
  if (typeof value !== 'string')
    return typeof value === { n: 'number', b: 'boolean', t: '' }[shape] ? value : undefined;
  if (shape === 't' || GATEWAY_SECRET.test(value)) return value;
  const text = value.trim();
  if (shape === 'b') return text === 'true' || text === 'false' ? text === 'true' : undefined;
  return /^-?(0|[1-9]\d{0,13})(\.\d{1,6})?$/.test(text) ? Number(text) : undefined;
}

/** Warns of a plugin or fields that APISIX does not have, and gives values of `config` the type that it wants. */
export function fitToPlugin(entry: Scope, plugin: string, config: JsonObject): void {
  const fields = own(PLUGIN_SHAPES, plugin);
  if (!fields) {
    const guess = guessAmong(plugin, PLUGIN_SHAPES);
    entry.at('name').warn(`is not a plugin of APISIX 3.18${guess || '; correct it, unless your gateway adds it'}`);
    return;
  }
  let warnings = 0;
  const warn = (scope: Scope, message: string): undefined =>
    ++warnings > MOST_WARNINGS ? undefined : scope.warn(message);

  function fit(scope: Scope, value: unknown, shape: Shape): unknown {
    if (shape === 'a' || value === null) return value;
    if (typeof shape === 'string') {
      return asScalar(value, shape) ?? warn(scope, `must be ${TYPE_NAMES[shape]}`) ?? value;
    }
    if (Array.isArray(shape)) {
      if (Array.isArray(value)) return value.map((item, index) => fit(scope.at(index), item, shape[0]));
      return isObject(value) ? value : (warn(scope, 'must be a list') ?? value);
    }
    if (!isObject(value)) return Array.isArray(value) ? value : (warn(scope, 'must be a map of fields') ?? value);
    for (const [field, item] of Object.entries(value)) {
      const wanted = own(shape, field) ?? own(shape, '*');
      if (wanted) value[field] = fit(scope.at(field), item, wanted);
      else if (warnings < MOST_WARNINGS && (plugin !== TAKES_MORE_FIELDS || nearest(field, Object.keys(shape)))) {
        const cure = guessAmong(field, shape) || '; remove it';
        warn(scope.at(field), `is not a field of ${plugin} in APISIX 3.18${cure}`);
      }
    }
    return value;
  }
  if (isObject(fields)) fit(entry.at('config'), config, { ...(fields as Record<string, Shape>), _meta: META });
}
