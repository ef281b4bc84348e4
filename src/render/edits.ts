import { type JsonObject, unique } from '../lib/json.ts';
import type { Filters, HeaderEdit, PathChange } from '../model/filters.ts';
import { literalPattern } from '../model/match.ts';
import { MODULE_PLUGINS, type Plugins } from '../model/plugins.ts';
import { KEEP_AS_SENT } from './escapes.ts';

// Changes to a request's path, host and headers, and to the headers of its answer.

/** As nginx writes a decoded path. */
const encodePath = (path: string): string => path.replace(/[^!$&-;=@-[\]_a-z~]+/g, encodeURIComponent);

/** A pattern and a template for a path as sent, which has its query attached. */
function renderPathChange({ prefix, to }: PathChange): [string, string] {
  const template = to.replaceAll('$', '$$$$');
  if (prefix === undefined) return ['^[^?]*', template];
  const start = `^${literalPattern(encodePath(prefix))}`;
  const stem = template.replace(/\/+$/, '');
  return stem ? [`${start}(?![^/?])`, stem] : [`${start}(?:/|(?![^?]))`, '/'];
}

/** Stock plugins expand "$name", and make edits in an order of their own. */
function suitsStock(edits: HeaderEdit[]): boolean {
  const names = unique(edits.map(({ name }) => name.toLowerCase()));
  return names.length === edits.length && !edits.some((edit) => 'value' in edit && edit.value.includes('$'));
}

/** response-rewrite reads what it adds as `name:value`, by a pattern that refuses a URL. */
const canBeAdded = (edit: HeaderEdit): boolean => edit.action !== 'add' || /^[^:]*[^:/]$/.test(edit.value);

function stockEdits(edits: HeaderEdit[], side: 'request' | 'response'): JsonObject | undefined {
  if (edits.length === 0) return undefined;
  const pairs = (action: 'set' | 'add') =>
    edits.flatMap((edit) => (edit.action === action ? [[edit.name, edit.value]] : []));
  const [set, add] = [pairs('set'), pairs('add')];
  const remove = edits.filter(({ action }) => action === 'remove').map(({ name }) => name);
  const added = side === 'request' ? Object.fromEntries(add) : add.map((pair) => pair.join(':'));
  return {
    set: set.length > 0 ? Object.fromEntries(set) : undefined,
    add: add.length > 0 ? added : undefined,
    remove: remove.length > 0 ? remove : undefined,
  };
}

/** No text starts with a value, since APISIX would put its own secret in place of "$env://NAME". */
function moduleEdits(edits: HeaderEdit[]): JsonObject[] {
  return edits.map((edit) => ({ [edit.action]: 'value' in edit ? `${edit.name}: ${edit.value}` : edit.name }));
}

/** Has proxy-rewrite do these things, and leave the rest of the path as sent. */
export function rewriteAsSent(settings: JsonObject = {}): JsonObject {
  // A gateway too old for the function still keeps a path that is not to change.
  const use_real_request_uri_unsafe = settings.regex_uri ? undefined : true;
  return { ...settings, use_real_request_uri_unsafe, _meta: { pre_function: KEEP_AS_SENT } };
}

export function renderEdits({
  pathChange,
  host,
  requestHeaders = [],
  responseHeaders = [],
  response,
}: Filters): Plugins {
  const plugins: Plugins = {};
  const stockRequest = suitsStock(requestHeaders);
  const stockResponse = suitsStock(responseHeaders) && responseHeaders.every(canBeAdded) && !response;
  const headers = stockRequest ? stockEdits(requestHeaders, 'request') : undefined;
  if (pathChange || host || headers)
    plugins['proxy-rewrite'] = rewriteAsSent({ regex_uri: pathChange && renderPathChange(pathChange), host, headers });
  if (stockResponse && responseHeaders.length > 0)
    plugins['response-rewrite'] = { headers: stockEdits(responseHeaders, 'response') };
  const own = {
    request: stockRequest ? undefined : moduleEdits(requestHeaders),
    response: stockResponse || responseHeaders.length === 0 ? undefined : moduleEdits(responseHeaders),
  };
  if (own.request || own.response) plugins[MODULE_PLUGINS.headers] = own;
  return plugins;
}
