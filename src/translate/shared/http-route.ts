import { ageOf } from '../../api/contest.ts';
import type { Item } from '../../model/item.ts';
import type { Match } from '../../model/match.ts';
import { protectionsOf } from '../../model/protection.ts';
import { type Rank, rankOf } from '../../model/rank.ts';
import type { HttpRoute } from '../../model/route.ts';
import type { Scope } from './scope.ts';

/** A route as a translator first has it: `rule` names it within its resource, and it has merits but no rank yet. */
export interface RouteRequest extends Omit<HttpRoute, 'rank'> {
  id: string;
  labels?: Record<string, string>;
  merits: Rank;
  /** Giving way to an equal rule is worth a warning, but is no fault. */
  mayLose?: boolean;
  /** The requests that the author seems to mean, if `match` may miss some. A draft that protects is guarded there. */
  meant?(): Match | undefined;
}

/** The match of a draft that says nothing of its requests, and so can have no guard. */
export const UNREADABLE_MATCH: Match = { path: { type: 'globs', values: [] } };

/** As in APISIX, a path that goes on after its "*" comes before the bare prefix, which would leave it no request. */
function tailLength({ path }: Match): number {
  if (path.type !== 'globs') return 0;
  return Math.min(...path.values.map((glob) => (glob.includes('*') ? glob.length - glob.indexOf('*') - 1 : 0)));
}

/** The order that ApisixRoutes and Ingresses share; see docs/routing.md. `bias` adds to the count of conditions. */
export function meritsOf(match: Match, priority: number, bias = 0, tiebreak = ''): Rank {
  const { methods, clients, conditions = [], predicate } = match;
  const count = conditions.length + Number(Boolean(clients)) + Number(Boolean(predicate));
  // A list of methods is one condition, and a shorter list a narrower one.
  return [priority, tailLength(match), count + (methods ? 1 - methods.length / 100 : 0) + bias, tiebreak];
}

function pairsIn({ hosts, path }: Match): number {
  const paths = path.type === 'globs' ? path.values.length : path.type === 'prefix' && path.value ? 2 : 1;
  return (hosts?.length ?? 1) * paths;
}

/** One path in place of too many: the text that they all start with. */
function commonStart(match: Match): Match {
  if (match.path.type !== 'globs') return match;
  const sorted = match.path.values.toSorted();
  const [first = '', last = ''] = [sorted[0], sorted.at(-1)];
  let length = 0;
  while (length < first.length && first[length] === last[length] && first[length] !== '*') length++;
  return { ...match, path: { type: 'start', value: first.slice(0, length).toWellFormed() } };
}

export function emitHttpRoute(scope: Scope, { merits, mayLose, meant, ...route }: RouteRequest): void {
  const { kind, metadata, lookup, result } = scope;
  const defeat = lookup.defeat(route.id);
  if (defeat) {
    const { by, outright } = defeat;
    const message = `the earlier ${by} has the same match and takes ${outright ? 'all' : 'some'} of these requests`;
    scope.report(
      outright && !mayLose ? 'Conflict' : 'Warning',
      `${message}; change a match or a priority, or remove one`,
    );
  }
  const { created, source } = ageOf({ kind, metadata });
  const item: Item = {
    kind: 'httpRoute',
    ...route,
    rule: `${route.rule} of ${kind} ${metadata.namespace}/${metadata.name}`,
    rank: rankOf(merits, created, source, result.items.length),
  };
  const protects = (): boolean => route.pluginSet !== undefined || protectionsOf(item).length > 0;
  if (scope.failed && meant && protects()) item.match = meant() ?? item.match;
  if (!scope.spendPairs(pairsIn(item.match))) item.match = protects() ? commonStart(item.match) : UNREADABLE_MATCH;
  if (item.match !== route.match) item.approximate = true;
  scope.emit(item);
}
