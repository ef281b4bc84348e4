import { nameOfKey } from '../../api/objects.ts';
import type { ApisixObject, Body } from '../../apisix/objects.ts';
import { asArray, asObject, type JsonObject } from '../../lib/json.ts';
import { decodeRef } from '../../model/upstream-ref.ts';
import { readLongLabel, sourceOf, TARGET_LABEL } from '../../sync/ownership.ts';
import { evaluate } from './conditions.ts';
import type { Request } from './request.ts';

export interface Backend {
  name: string;
  upstream?: string;
  weight: number;
  /** Of the requests, from 0 to 1. */
  share: number;
  scheme: string;
  endpoints: string[];
  /** Where the gateway finds the endpoints itself. */
  discovery?: string;
  /** Why an earlier rule of traffic-split may send the request elsewhere. */
  unless?: string;
}

function nameOf(upstream: Body): string | undefined {
  const source = sourceOf(upstream);
  if (!source) return undefined;
  const { via, port, subset } = decodeRef('', '', readLongLabel(upstream, TARGET_LABEL) ?? '');
  if (via === 'nowhere') return 'a backend that is not permitted, or not a Service';
  return `${nameOfKey(source)}${port ? `:${port}` : ''}${subset ? `, subset ${subset}` : ''}`;
}

function endpointsOf({ nodes }: Body): string[] {
  if (!Array.isArray(nodes)) return Object.keys(asObject(nodes));
  return nodes.map(asObject).map(({ host, port }) => (port ? `${host}:${port}` : String(host)));
}

/** The entries of the first rule of traffic-split that surely applies. */
function splitOf({ rules }: JsonObject, request: Request): { entries: JsonObject[]; unless?: string } {
  let unless: string | undefined;
  for (const { match, weighted_upstreams } of asArray(rules).map(asObject)) {
    const outcomes = asArray(match).map((one) => evaluate(request, asArray(asObject(one).vars)));
    if (outcomes.length === 0 || outcomes.some(({ holds }) => holds))
      return { entries: asArray(weighted_upstreams).map(asObject), unless };
    unless ??= outcomes.find(({ holds }) => holds === undefined)?.why;
  }
  return { entries: [], unless };
}

export function backendsOf(
  objects: ReadonlyMap<string, ApisixObject>,
  route: Body,
  trafficSplit: JsonObject,
  request: Request,
): Backend[] {
  const hasUpstream = (holder: JsonObject): unknown => holder.upstream_id ?? holder.upstream;
  const own = hasUpstream(route) ? route : (objects.get(`services/${route.service_id}`)?.body ?? {});
  const { entries, unless } = splitOf(trafficSplit, request);
  const weighted = (entries.length > 0 ? entries : [{}]).map((entry: JsonObject) => ({
    holder: hasUpstream(entry) ? entry : own,
    weight: Number(entry.weight ?? 1),
  }));
  const total = weighted.reduce((sum, { weight }) => sum + weight, 0);
  return weighted.flatMap(({ holder, weight }): Backend[] => {
    if (!hasUpstream(holder)) return [];
    const id = holder.upstream_id === undefined ? undefined : String(holder.upstream_id);
    const upstream = id === undefined ? asObject(holder.upstream) : (objects.get(`upstreams/${id}`)?.body ?? {});
    const backend = {
      name: nameOf(upstream) ?? (id === undefined ? 'an inline upstream' : `upstreams/${id}`),
      upstream: id,
      weight,
      // APISIX splits evenly if all weigh 0.
      share: total > 0 ? weight / total : 1 / weighted.length,
      scheme: String(upstream.scheme ?? 'http'),
      endpoints: endpointsOf(upstream),
      discovery: upstream.discovery_type ? `${upstream.discovery_type} ${upstream.service_name}` : undefined,
    };
    return [{ ...backend, unless }];
  });
}
