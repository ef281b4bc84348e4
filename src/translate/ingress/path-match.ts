import { isPattern, PATTERN_CURE } from '../../api/fields.ts';
import type { IngressPath } from '../../api/ingress.ts';
import type { HttpRoute } from '../shared/http-route.ts';
import { literalPattern, type Match } from '../shared/match.ts';
import type { Scope } from '../shared/scope.ts';

export type PathMatch = Pick<HttpRoute, 'priority' | 'bias' | 'tiebreak'> & { match: Match };

const LONGEST_PATH = 4000;
// What APISIX takes for a pattern or a parameter in a path that ends in "/*".
const READ_AS_PATTERN = /[*+()$^[|\\?{]|\/:/;
const MEANT_AS_REGEX = /\.[*+]|\[[^[\]]+\]|\([^()|?]*[|?][^()]*\)|\\d|\$$/;
// Above a `/` prefix, which shares a regex's place in APISIX's router.
const REGEX_PRIORITY = 100;
// Makes an Exact path beat a Prefix of the same text.
const PREFIX_BIAS = -0.5;
// Makes the longer of two patterns win, without outweighing a condition.
const lengthBias = (length: number): number => length / 100_000;

/** A pattern for wildcard hosts as an Ingress means them: one label, where APISIX's wildcard is any number. */
export function wildcardPattern(hosts: string[]): string {
  return `^[^.]+(?:${hosts.map((host) => literalPattern(host.slice(1))).join('|')})$`;
}

/** APISIX decodes a request's path before it matches, so `/caf%C3%A9` as written would match no request for it. */
function decoded(path: string): string {
  return path.replace(/(%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** For a path that APISIX would read as a pattern: all that starts like it, narrowed by a condition. */
function byCondition(path: string, condition: unknown[], length: number): PathMatch {
  const start = path.replace(/(\*|(?<=\/):).*$/s, '');
  // Only a "*" that follows a slash makes APISIX read the text before it as a pattern.
  const stem = READ_AS_PATTERN.test(start) ? start.replace(/(?<!\/)\/+$/, '') : start;
  return { match: { uris: [`${stem}*`], vars: [condition] }, priority: 0, bias: lengthBias(length) };
}

function exact(path: string): PathMatch {
  if (!path.includes('*')) return { match: { uris: [path] }, priority: 0 };
  return byCondition(path, ['uri', '==', path], path.length + 1);
}

function prefix(path: string): PathMatch {
  const stem = path.replace(/\/$/, '');
  if (!READ_AS_PATTERN.test(stem)) {
    return { match: { uris: stem ? [stem, `${stem}/*`] : ['/*'] }, priority: 0, bias: stem ? PREFIX_BIAS : 0 };
  }
  return byCondition(stem, ['uri', '~~', `^${literalPattern(stem)}(?:/|$)`], stem.length);
}

/** A loose path with a "*", which means what it does in APISIX. */
function starred(path: string): PathMatch {
  const stem = path.slice(0, -1);
  if (stem.includes('*') || !READ_AS_PATTERN.test(stem)) return { match: { uris: [path] }, priority: 0 };
  return byCondition(stem, ['uri', '~~', `^${literalPattern(stem)}`], stem.length);
}

function regex(scope: Scope, path: string): PathMatch | undefined {
  if (!isPattern(path)) return scope.fail('InvalidSpec', PATTERN_CURE);
  const match = { uris: ['/*'], vars: [['uri', '~~', path]] };
  return { match, priority: REGEX_PRIORITY, bias: lengthBias(path.length), tiebreak: path };
}

export function pathMatch(
  scope: Scope,
  { path: given, pathType }: IngressPath,
  useRegex: boolean,
): PathMatch | undefined {
  const path = given || '/';
  const loose = pathType !== 'Exact' && pathType !== 'Prefix';
  if (loose && useRegex) return regex(scope, path);
  if (!path.startsWith('/') || path.length > LONGEST_PATH) {
    return scope.fail('InvalidSpec', `must start with "/" and be at most ${LONGEST_PATH} characters`);
  }
  if (MEANT_AS_REGEX.test(path)) {
    scope.warn('is not read as a regular expression; that needs use-regex and pathType ImplementationSpecific');
  } else if (!loose && path.includes('*')) {
    scope.warn(`matches "*" only as itself in pathType ${pathType}; remove it, or use ImplementationSpecific`);
  }
  if (loose && path.includes('*')) return starred(decoded(path));
  const isExact = pathType === 'Exact' || (loose && given && scope.options.legacyIngress);
  return isExact ? exact(decoded(path)) : prefix(decoded(path));
}

export function withHost(match: Match, host: string | undefined): Match {
  if (!host) return match;
  const vars = host.startsWith('*.') ? [['host', '~~', wildcardPattern([host])], ...(match.vars ?? [])] : match.vars;
  return { ...match, hosts: [host], vars };
}
