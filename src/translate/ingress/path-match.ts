import { isPattern, PATTERN_CURE } from '../../api/fields.ts';
import type { IngressPath } from '../../api/ingress.ts';
import { type Condition, isPlainPath, literalPattern, type Match, type PathMatch } from '../../model/match.ts';
import type { Rank } from '../../model/rank.ts';
import { meritsOf, type RouteRequest, UNREADABLE_MATCH } from '../shared/http-route.ts';
import { literalPathWarning, MEANT_AS_REGEX, pathWarning } from '../shared/path-warnings.ts';
import type { Scope } from '../shared/scope.ts';

const LONGEST_PATH = 4000;
const WITH_PATTERN = 'use-regex and pathType ImplementationSpecific';
// Above the prefix `/`.
const REGEX_PRIORITY = 100;
// Makes an Exact path beat a Prefix of the same text.
const PREFIX_BIAS = -0.5;
// A path that needs a test of its own counts as a condition, and the longer of two wins.
const testBias = (length: number): number => 1 + length / 100_000;

/** Wildcard hosts as an Ingress means them: one label, where those of a match are any number. */
export function oneLabelOf(hosts: string[]): Condition {
  const value = `^[^.]+(?:${hosts.map((host) => literalPattern(host.slice(1))).join('|')})$`;
  return { subject: 'Host', test: 'RegexMatch', value };
}

function decoded(path: string): string {
  return path.replace(/(%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

function readPath(scope: Scope, { path: given, pathType }: IngressPath, useRegex = false): PathMatch | undefined {
  const path = given || '/';
  const loose = pathType !== 'Exact' && pathType !== 'Prefix';
  if (loose && useRegex)
    return isPattern(path) ? { type: 'regex', value: path } : scope.fail('InvalidSpec', PATTERN_CURE);
  if (!path.startsWith('/') || path.length > LONGEST_PATH) {
    return scope.fail('InvalidSpec', `must start with "/" and be at most ${LONGEST_PATH} characters`);
  }
  // 1.8 hands APISIX every path as it is written.
  const wild = path.includes('*') && (loose || scope.options.legacyIngress);
  if (MEANT_AS_REGEX.test(path)) scope.warn(`is not read as a regular expression; that needs ${WITH_PATTERN}`);
  else if (!wild && path.includes('*')) {
    scope.warn(`matches "*" only as itself in pathType ${pathType}; remove it, or use ImplementationSpecific`);
  } else {
    const warning = (wild ? pathWarning : literalPathWarning)(path, WITH_PATTERN);
    if (warning) scope.warn(warning);
  }
  const value = decoded(path);
  if (wild) {
    const start = value.slice(0, -1);
    if (!start.includes('*')) return { type: 'start', value: start };
    const below = pathType === 'Prefix' && !value.endsWith('*') ? [`${value.replace(/\/$/, '')}/*`] : [];
    return { type: 'globs', values: [value, ...below] };
  }
  const isExact = pathType === 'Exact' || (loose && given && scope.options.legacyIngress);
  return isExact ? { type: 'exact', value } : { type: 'prefix', value: value.replace(/\/$/, '') };
}

function meritsOfPath(match: Match): Rank {
  const { path } = match;
  if (path.type === 'globs') return meritsOf(match, 0);
  const { type, value } = path;
  if (type === 'regex') return meritsOf(match, REGEX_PRIORITY, testBias(value.length), value);
  if (type === 'exact') return meritsOf(match, 0, value.includes('*') ? testBias(value.length + 1) : 0);
  if (!isPlainPath(value)) return meritsOf(match, 0, testBias(value.length));
  return meritsOf(match, 0, type === 'prefix' && value ? PREFIX_BIAS : 0);
}

/** All that a pattern can match starts like this. A character before "?", "*" or "{" may be absent. */
function literalStart(pattern: string): PathMatch {
  const start = pattern.replace(/^\^/, '').replace(/(.[?*{]|[.+()[$|\\]).*$/s, '');
  return { type: 'start', value: start.startsWith('/') ? start.slice(0, LONGEST_PATH) : '/' };
}

export function pathMatch(
  scope: Scope,
  host: string,
  given: IngressPath,
  useRegex?: boolean,
): Pick<RouteRequest, 'match' | 'merits' | 'meant'> {
  const path = readPath(scope, given, useRegex);
  const conditions = host.startsWith('*.') ? [oneLabelOf([host])] : undefined;
  const on = (paths: PathMatch): Match => ({ path: paths, hosts: host ? [host] : undefined, conditions });
  const match = path ? on(path) : UNREADABLE_MATCH;
  const text = given.path ?? '';
  const isUnreadPattern = !path || (path.type !== 'regex' && MEANT_AS_REGEX.test(text));
  return {
    match,
    merits: meritsOfPath(path ? match : on(literalStart(text))),
    meant: () => (isUnreadPattern ? on(literalStart(text)) : undefined),
  };
}
