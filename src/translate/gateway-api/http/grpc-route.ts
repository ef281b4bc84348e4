import { grpcMatch, grpcRouteRule, methodMatch } from '../../../api/gateway-api/grpc-route.ts';
import type { Resource } from '../../../api/objects.ts';
import { asObject } from '../../../lib/json.ts';
import { literalPattern, type Match } from '../../../model/match.ts';
import type { Scope } from '../../shared/scope.ts';
import { pathsLike, type RuleMatch, valueConditions } from './conditions.ts';
import { readRegex, stemOf } from './regex.ts';
import { type Dialect, translateRules } from './rules.ts';

const ANY = '[^/]+';

function exactMethod(scope: Scope, service: string, method: string): Match {
  for (const [field, name] of Object.entries({ service, method }))
    if (!/^[\w.]*$/.test(name)) scope.at(field).fail('UnsupportedValue', 'must have only letters, digits, "_" and "."');
  // A full name in Protocol Buffers may start with a dot, which a request's path never has.
  const start = `/${service.replace(/^\./, '')}/`;
  if (service) return { path: method ? { type: 'exact', value: start + method } : { type: 'start', value: start } };
  return pathsLike('/', method ? `/${ANY}/${literalPattern(method)}` : undefined);
}

function methodsLike(scope: Scope, service: string, method: string): Match {
  // Each is anchored by the slashes around it, where an anchor of its own could never match.
  const part = (field: string, pattern: string): string | undefined =>
    pattern ? readRegex(scope.at(field), pattern.replace(/(?<=^|\|)\^|(?<!\\)\$(?=\||$)/g, '')) : ANY;
  const parts = [part('service', service), part('method', method)];
  return pathsLike(literalPattern(`/${stemOf(service)}`), parts.every(Boolean) ? `/${parts.join('/')}` : undefined);
}

function readMatch(scope: Scope, input: unknown): RuleMatch {
  const parsed = scope.parse(grpcMatch, input);
  const { type, service, method } =
    parsed?.method ?? methodMatch.safeParse(asObject(input).method).data ?? methodMatch.parse({});
  const { path, conditions = [] } = (type === 'Exact' ? exactMethod : methodsLike)(scope.at('method'), service, method);
  const headers = valueConditions(scope.at('headers'), 'Header', parsed?.headers ?? []);
  return {
    match: { path, conditions: [...headers, ...conditions] },
    // As many as an HTTPRoute has, so that ranks of both kinds compare.
    merits: [0, service.length, method.length, headers.length, 0],
  };
}

// Clients read 503 as UNAVAILABLE.
const GRPC: Dialect = { protocol: 'GRPC', rule: grpcRouteRule, readMatch, defaultRules: [], failure: 503 };

export function translateGrpcRoute(root: Scope, { spec }: Resource): void {
  translateRules(root, spec, GRPC);
}
