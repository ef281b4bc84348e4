import * as z from 'zod';
import { host } from '../../api/fields.ts';
import { LIMITS } from '../../api/limits.ts';
import { type Expression, type HttpMatch, httpMatch, routePath } from '../../api/route.ts';
import { asArray, asObject, listOrNothing, unique } from '../../lib/json.ts';

/** The fields of an APISIX route that choose its requests. */
export interface Match {
  uris: string[];
  hosts?: string[];
  methods?: string[];
  remote_addrs?: string[];
  vars?: unknown[][];
  filter_func?: string;
}

const OPERATORS: Record<Expression['op'], string[]> = {
  Equal: ['=='],
  NotEqual: ['~='],
  GreaterThan: ['>'],
  GreaterThanEqual: ['>='],
  LessThan: ['<'],
  LessThanEqual: ['<='],
  RegexMatch: ['~~'],
  RegexNotMatch: ['!', '~~'],
  RegexMatchCaseInsensitive: ['~*'],
  RegexNotMatchCaseInsensitive: ['!', '~*'],
  In: ['in'],
  NotIn: ['!', 'in'],
};

const VARIABLES: Record<Expression['subject']['scope'], (name: string) => string> = {
  Header: (name) => `http_${name.toLowerCase().replaceAll('-', '_')}`,
  Query: (name) => `arg_${name}`,
  Cookie: (name) => `cookie_${name}`,
  Path: () => 'uri',
  Variable: (name) => name,
  Body: (name) => `post_arg.${name}`,
};

function condition({ subject, op, value, set }: Expression): unknown[] {
  return [VARIABLES[subject.scope](subject.name ?? ''), ...OPERATORS[op], op === 'In' || op === 'NotIn' ? set : value];
}

export function plainHost(name: string): string {
  return name.toLowerCase().replace(/\.$/, '');
}

export function translateMatch(match: HttpMatch): Match {
  return {
    uris: unique(match.paths),
    hosts: listOrNothing(match.hosts?.map(plainHost)),
    methods: listOrNothing(match.methods),
    remote_addrs: listOrNothing(match.remoteAddrs),
    vars: match.exprs?.length ? match.exprs.map(condition) : undefined,
    filter_func: match.filter_func?.trimStart() || undefined,
  };
}

// Far cheaper on bad input than safeParse, which describes every fault.
function ifValid<T>(schema: z.ZodType<T>, value: unknown): T | undefined {
  return z.validate(schema, value) ? schema.parse(value) : undefined;
}

/**
 * What can be read of the match of a rule that failed, for its guard. Unreadable conditions are left out, and `partial`
 * says so; unreadable hosts never widen it to all hosts.
 */
export function draftMatch(input: unknown): { match: Match; partial: boolean } | undefined {
  if (z.validate(httpMatch, input)) return { match: translateMatch(httpMatch.parse(input)), partial: false };
  const given = asObject(input);
  const first = (value: unknown, most: number): unknown[] =>
    typeof value === 'string' ? [value] : asArray(value).slice(0, most);
  const paths = first(given.paths, LIMITS.pathsPerRule).filter((path) => z.validate(routePath, path));
  const hosts = first(given.hosts ?? given.host, LIMITS.hosts).filter((one) => z.validate(host, one));
  if (paths.length === 0 || (hosts.length === 0 && first(given.hosts ?? given.host, 1).length > 0)) return undefined;
  const { methods, remoteAddrs, exprs } = httpMatch.shape;
  const match = translateMatch({
    paths,
    hosts,
    methods: ifValid(methods, given.methods),
    remoteAddrs: ifValid(remoteAddrs, given.remoteAddrs),
    exprs: ifValid(exprs, given.exprs),
  });
  return { match, partial: true };
}

export function literalPattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}
