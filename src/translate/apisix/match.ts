import * as z from 'zod';
import { host } from '../../api/fields.ts';
import { LIMITS } from '../../api/limits.ts';
import { type Expression, type HttpMatch, httpMatch, routePath } from '../../api/route.ts';
import { asArray, asObject, asText, listOrNothing, unique } from '../../lib/json.ts';
import { type Condition, type Match, plainHost } from '../../model/match.ts';
import { UNREADABLE_MATCH } from '../shared/http-route.ts';

function conditionOf({ subject, op, value = '', set = [] }: Expression): Condition {
  return { subject: subject.scope, name: subject.name, test: op, value: op === 'In' || op === 'NotIn' ? set : value };
}

export function translateMatch(match: HttpMatch): Match {
  return {
    path: { type: 'globs', values: unique(match.paths) },
    hosts: listOrNothing(match.hosts?.map(plainHost)),
    methods: listOrNothing(match.methods),
    clients: listOrNothing(match.remoteAddrs),
    conditions: match.exprs?.map(conditionOf),
    predicate: match.filter_func?.trimStart() || undefined,
  };
}

// Far cheaper on bad input than safeParse, which describes every fault.
function ifValid<T>(schema: z.ZodType<T>, value: unknown): T | undefined {
  return z.validate(schema, value) ? schema.parse(value) : undefined;
}

/**
 * What can be read of the match of a rule that failed, for its guard. Unreadable conditions are left out, and `unread`
 * counts them; unreadable hosts never widen it to all hosts.
 */
export function draftMatch(input: unknown): { match: Match; unread: number } {
  if (z.validate(httpMatch, input)) return { match: translateMatch(httpMatch.parse(input)), unread: 0 };
  const given = asObject(input);
  const first = (value: unknown, most: number): unknown[] =>
    typeof value === 'string' ? [value] : asArray(value).slice(0, most);
  const paths = first(given.paths, LIMITS.pathsPerRule).filter((path) => z.validate(routePath, path));
  const hosts = first(given.hosts ?? given.host, LIMITS.hosts).filter((one) => z.validate(host, one));
  const readable = paths.length > 0 && (hosts.length > 0 || first(given.hosts ?? given.host, 1).length === 0);
  const { shape } = httpMatch;
  const methods = ifValid(shape.methods, given.methods);
  const remoteAddrs = ifValid(shape.remoteAddrs, given.remoteAddrs);
  const exprs = ifValid(shape.exprs, given.exprs);
  const match = readable ? translateMatch({ paths, hosts, methods, remoteAddrs, exprs }) : UNREADABLE_MATCH;
  const clients = match.clients ?? (first(given.remoteAddrs, 1).length > 0 ? [] : undefined);
  const unread = (exprs ? 0 : asArray(given.exprs).length) + Number(!methods && 'methods' in given);
  // A field that is not known, or not allowed, may be a condition too.
  return { match: { ...match, clients }, unread: Math.max(1, unread + Number('filter_func' in given)) };
}

/** A draft's match with the hosts and paths that can be mended: a URL or `host:port`, a path without its slash. */
export function mendedMatch(input: unknown, draft: Match): Match | undefined {
  const given = asObject(input);
  const texts = (value: unknown): string[] => [value ?? []].flat().map((one) => asText(one).trim());
  const named = texts(given.hosts ?? given.host);
  const hosts = named.map((one) => one.replace(/^\w+:\/\/|[:/].*$/g, '')).filter((one) => z.validate(host, one));
  const paths = texts(given.paths ?? given.path)
    .filter(Boolean)
    .map((one) => (/^[/*]/.test(one) ? one : `/${one}`))
    .filter((one) => z.validate(routePath, one));
  if (z.validate(httpMatch, input) || paths.length === 0 || (hosts.length === 0 && named.length > 0)) return undefined;
  return { ...draft, hosts: listOrNothing(hosts.map(plainHost)), path: { type: 'globs', values: unique(paths) } };
}
