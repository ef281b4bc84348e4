import { digestOf } from '../lib/ids.ts';
import type { Translated } from '../model/item.ts';
import type { Rank } from '../model/rank.ts';
import { type RouteMatch, renderMatch } from './match.ts';

/** What a route asks for in a contest with equal ones. */
export interface RouteClaim {
  id: string;
  rule: string;
  rank: Rank;
  /** One for each pair of host and path. Equal for routes that APISIX cannot tell apart there. */
  requests: string[];
}

function conditionsOf({ methods, remote_addrs, vars, filter_func }: RouteMatch): string {
  if (!(methods || remote_addrs || vars || filter_func)) return '';
  const conditions = vars?.map((one) => JSON.stringify(one)).sort();
  return digestOf(JSON.stringify([methods?.toSorted(), remote_addrs?.toSorted(), conditions, filter_func]));
}

export function routeClaimsOf(translated: readonly Translated[]): RouteClaim[] {
  return translated.flatMap(({ item }) => {
    if (item.kind !== 'httpRoute' || item.approximate) return [];
    const { id, rule, rank } = item;
    const match = renderMatch(item.match);
    const { hosts = [''], uris = [] } = match;
    const conditions = conditionsOf(match);
    const requests = hosts.flatMap((host) => uris.map((uri) => [rank[0], conditions, host, uri].join(' ')));
    return requests.length > 0 ? { id, rule, rank, requests } : [];
  });
}
