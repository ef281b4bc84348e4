import type { ApisixObject, Body } from '../../apisix/objects.ts';
import { asArray } from '../../lib/json.ts';
import { allOf, evaluate, inRanges, type Judgement } from './conditions.ts';
import { firstMatch } from './pattern.ts';
import { fromBytes, type Request, toBytes } from './request.ts';
import { Unknown } from './variables.ts';

// APISIX's default router, radixtree_host_uri.

/** A route by one of its hosts and paths that fit the request. */
export interface Candidate extends Judgement {
  route: ApisixObject;
  host?: string;
  path: string;
  priority: number;
  /** The router tries higher ranks first: by host, path, priority, and the length of the path as written. */
  rank: number[];
}

export interface Routing {
  /** In the router's order, each route once. */
  candidates: Candidate[];
  /** The first that surely matches. */
  winner?: Candidate;
  /** Those that may take the request before the winner. */
  doubts: Candidate[];
  /** Routes for the host whose paths do not fit. */
  otherPaths: ApisixObject[];
}

const EXACT = Number.MAX_SAFE_INTEGER;
export const listOf = (many: unknown, one?: unknown): string[] => (many ? asArray(many) : one ? [one] : []).map(String);

function hostRank(pattern: string | undefined, host: string): number | undefined {
  if (pattern === undefined) return -1;
  const name = pattern.toLowerCase();
  if (!name.startsWith('*')) return name === host ? EXACT : undefined;
  return host.endsWith(name.slice(1)) ? name.length - 1 : undefined;
}

function pathRank(pattern: string, path: string): number | undefined {
  const [start = '', ...rest] = toBytes(pattern).split('*');
  if (rest.length === 0) return start === path ? EXACT : undefined;
  return path.startsWith(start) ? start.length : undefined;
}

/** A path with a segment that starts with "*" is also read as a pattern, which must cover the whole request path. */
function fitsPattern(pattern: string, path: string): Judgement {
  const segments = pattern.split('/');
  if (!pattern.includes('*') || !segments.some((segment) => /^[*:]/.test(segment))) return { holds: true };
  if (/^[\w/-]*\/\*$/.test(pattern)) return { holds: true };
  const source = segments.map((one) => (one[0] === '*' ? '[\\x00-\\xff]*' : one[0] === ':' ? '[^/]+' : one)).join('/');
  const found = firstMatch(source, path);
  if (found instanceof Unknown) return { holds: undefined, why: `APISIX reads the path ${pattern} as a pattern` };
  return { holds: found === path, why: `APISIX reads ${pattern} as a pattern, which ${fromBytes(path)} does not fit` };
}

function conditionsOf(body: Body, request: Request, showSecrets: boolean): Judgement[] {
  const { method, remoteAddr } = request;
  const [methods, ranges] = [listOf(body.methods), listOf(body.remote_addrs, body.remote_addr)];
  const client = remoteAddr
    ? { holds: inRanges(remoteAddr, ranges), why: `takes only clients in ${ranges.join(', ')}` }
    : { holds: undefined, why: `takes only clients in ${ranges.join(', ')}; pass --remote-addr` };
  return [
    { holds: body.status !== 0, why: 'is disabled' },
    { holds: methods.length === 0 || methods.includes(method), why: `takes only ${methods.join(', ')}` },
    ranges.length > 0 ? client : { holds: true },
    evaluate(request, asArray(body.vars), showSecrets),
    body.filter_func
      ? { holds: undefined, why: 'its filter_func is Lua, which only the gateway runs' }
      : { holds: true },
  ];
}

/** The index of the first rank in which they differ, or -1. */
export const decidedBy = (a: Candidate, b: Candidate): number =>
  a.rank.findIndex((part, index) => part !== b.rank[index]);
const betterFirst = (a: Candidate, b: Candidate): number =>
  (b.rank[decidedBy(a, b)] ?? 0) - (a.rank[decidedBy(a, b)] ?? 0);

export function route(objects: ReadonlyMap<string, ApisixObject>, request: Request, showSecrets = false): Routing {
  const candidates: Candidate[] = [];
  const otherPaths: ApisixObject[] = [];
  for (const object of objects.values()) {
    const { type, body } = object;
    if (type !== 'routes') continue;
    const inherited = objects.get(`services/${body.service_id}`)?.body.hosts;
    const names = listOf(body.hosts ?? (body.host ? undefined : inherited), body.host);
    const hosts = (names.length > 0 ? names : [undefined]).flatMap((host) => {
      const rank = hostRank(host, request.host);
      return rank === undefined ? [] : { host, rank };
    });
    const [best] = hosts.sort((a, b) => b.rank - a.rank);
    if (!best) continue;
    const priority = Number(body.priority ?? 0);
    const ways = listOf(body.uris, body.uri).flatMap((path): Candidate[] => {
      const rank = pathRank(path, request.path);
      if (rank === undefined) return [];
      const outcome = allOf([...conditionsOf(body, request, showSecrets), fitsPattern(path, request.path)]);
      const ranks = [best.rank, rank, priority, toBytes(path).length];
      return [{ route: object, host: best.host, path, priority, rank: ranks, ...outcome }];
    });
    const way = ways.sort(betterFirst).find(({ holds }) => holds !== false) ?? ways[0];
    if (way) candidates.push(way);
    else otherPaths.push(object);
  }

  candidates.sort(betterFirst);
  const winner = candidates.find(({ holds }) => holds);
  const ahead = (one: Candidate): boolean => !winner || betterFirst(one, winner) <= 0;
  const doubts = candidates.filter((one) => one !== winner && one.holds !== false && ahead(one));
  return { candidates, winner, doubts, otherPaths };
}
