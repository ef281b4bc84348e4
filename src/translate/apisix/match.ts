import * as z from 'zod';
import { host } from '../../api/fields.ts';
import { LIMITS } from '../../api/limits.ts';
import { type Expression, type HttpMatch, httpMatch, routePath } from '../../api/route.ts';
import { asArray, asObject, listOrNothing, unique } from '../../lib/json.ts';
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
