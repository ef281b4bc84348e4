import { httpMatch, httpRouteRule, pathMatch, urlPath } from '../../../api/gateway-api/http-route.ts';
import type { Resource } from '../../../api/objects.ts';
import { asObject } from '../../../lib/json.ts';
import type { Match } from '../../../model/match.ts';
import type { Scope } from '../../shared/scope.ts';
import { pathsLike, type RuleMatch, valueConditions } from './conditions.ts';
import { readRegex } from './regex.ts';
import { type Dialect, translateRules } from './rules.ts';

const PATH_MERITS = { Exact: 2, RegularExpression: 1, PathPrefix: 0 };
type PathType = keyof typeof PATH_MERITS;

/** APISIX matches a path after it has decoded it, merged its slashes and resolved its dots. */
function decodedPath(scope: Scope, value: string): string | undefined {
  if (scope.parse(urlPath, value) === undefined) return undefined;
  try {
    const path = decodeURIComponent(value);
    if (!/\/\/|\/\.\.?(\/|$)|\0/.test(path)) return path;
    return scope.fail('UnsupportedValue', 'matches no request; remove its "//", "/./", "/../" or %00');
  } catch {
    return scope.fail('UnsupportedValue', 'has escapes that are not UTF-8; correct them');
  }
}

function readPath(scope: Scope, type: PathType, value: string): Match {
  if (type === 'RegularExpression') return pathsLike(value, readRegex(scope, value));
  const path = decodedPath(scope, value);
  if (path === undefined) return pathsLike(value.replace(/\/+/g, '/'), undefined);
  return {
    path: type === 'Exact' ? { type: 'exact', value: path } : { type: 'prefix', value: path.replace(/\/$/, '') },
  };
}

function readMatch(scope: Scope, input: unknown): RuleMatch {
  const parsed = scope.parse(httpMatch, input);
  const { type, value } = parsed?.path ?? pathMatch.safeParse(asObject(input).path).data ?? pathMatch.parse({});
  const { path, conditions = [] } = readPath(scope.at('path', 'value'), type, value);
  const headers = valueConditions(scope.at('headers'), 'Header', parsed?.headers ?? []);
  const query = valueConditions(scope.at('queryParams'), 'Query', parsed?.queryParams ?? []);
  const methods = parsed?.method && [parsed.method];
  if (parsed?.method === 'CONNECT' || parsed?.method === 'TRACE')
    scope.at('method').warn('matches nothing, since APISIX answers it with 405; remove this match');
  const length = path.type === 'prefix' ? path.value.length : 0;
  return {
    match: { path, methods, conditions: [...headers, ...query, ...conditions] },
    merits: [PATH_MERITS[type], length, methods ? 1 : 0, headers.length, query.length],
  };
}

const HTTP: Dialect = { protocol: 'HTTP', rule: httpRouteRule, readMatch, defaultRules: [{}], failure: 500 };

export function translateHttpRoute(root: Scope, { spec }: Resource): void {
  translateRules(root, spec, HTTP);
}
