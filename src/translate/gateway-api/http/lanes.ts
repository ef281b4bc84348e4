import type { RouteRule } from '../../../api/gateway-api/http-route.ts';
import { parseSeconds } from '../../../lib/duration.ts';
import type { Backend } from '../../../model/route.ts';
import type { Scope } from '../../shared/scope.ts';
import { backendOf, resolveBackendRef } from '../backend-ref.ts';
import { applyFilters, type Effects, NO_EFFECTS } from './filters.ts';

/** The backends of a rule whose requests are handled alike, and so can share a route. With none, it refuses. */
export interface Lane {
  effects: Effects;
  backends: Backend[];
  weight: number;
  http2?: boolean;
  /** A Service says that it speaks WebSocket. */
  websocket?: boolean;
}

// APISIX's round robin serves the heaviest backend alone for a part of each cycle, so a cycle must be short.
const LONGEST_CYCLE = 1000;

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));
export const totalWeight = (all: { weight: number }[]): number => all.reduce((sum, { weight }) => sum + weight, 0);

const WEBSOCKET = /^kubernetes\.io\/wss?$/i;
const GRPC = /^grpcs?$/i;

function offers(scope: Scope, upstream: string, protocol: RegExp): boolean {
  const { namespace, name, port } = backendOf(scope, upstream).ref;
  const ports = scope.lookup.get('Service', namespace, name)?.ports ?? [];
  return ports.some((one) => String(one.port) === port && protocol.test(one.appProtocol ?? ''));
}

/** Both sides of such a call talk at once, so it cannot be repeated, or timed as a whole. */
function warnOfStreams(scope: Scope, { retry, timeouts = {} }: RouteRule, lanes: Lane[]): void {
  const isTimed = Object.values(timeouts).some((duration) => parseSeconds(duration));
  if (!retry && !isTimed) return;
  const upstreams = lanes.flatMap(({ backends }) => backends.map(({ upstream }) => upstream));
  for (const [calls, protocol] of Object.entries({ WebSocket: WEBSOCKET, gRPC: GRPC })) {
    if (!upstreams.some((upstream) => offers(scope, upstream, protocol))) continue;
    if (retry) scope.at('retry').warn(`does nothing for ${calls} calls; have their clients retry`);
    if (isTimed) scope.at('timeouts').warn(`limit only each silence of a ${calls} call, and not the whole of it`);
  }
}

/** The lane that refuses comes first, so that the last, which takes what the others leave, serves if any does. */
export function lanesOf(scope: Scope, rule: RouteRule, protocol: 'HTTP' | 'GRPC'): Lane[] {
  const { filters, backendRefs } = rule;
  const common = applyFilters(scope.at('filters'), filters, NO_EFFECTS, protocol);
  const refused: Lane = {
    effects: { ...NO_EFFECTS, responseHeaders: common.responseHeaders },
    backends: [],
    weight: 0,
  };
  const cycle = totalWeight(backendRefs) / backendRefs.map(({ weight }) => weight).reduce(gcd, 0);
  const lanes = new Map<string, Lane>();
  for (const [index, ref] of backendRefs.entries()) {
    const at = scope.at('backendRefs', index);
    const upstream = resolveBackendRef(at, ref, protocol);
    const effects = applyFilters(at.at('filters'), ref.filters, common, protocol);
    if (!upstream || effects.unresolved) {
      refused.weight += ref.weight;
      continue;
    }
    const key = JSON.stringify([effects, cycle > LONGEST_CYCLE && upstream]);
    const lane = lanes.get(key) ?? { effects, backends: [], weight: 0 };
    lanes.set(key, lane);
    lane.weight += ref.weight;
    lane.http2 ||= backendOf(scope, upstream).http2;
    lane.websocket ||= offers(scope, upstream, WEBSOCKET);
    // APISIX keeps only the last weight of an upstream that is named twice.
    const twin = lane.backends.find((backend) => backend.upstream === upstream);
    if (twin) twin.weight += ref.weight;
    else lane.backends.push({ upstream, weight: ref.weight });
  }
  if (common.redirect && backendRefs.length > 0) scope.at('backendRefs').warn('get nothing of a redirect; remove them');
  if (
    [common, ...[...lanes.values()].map(({ effects }) => effects)].some((one) => one.redirect && one.mirrors.length > 0)
  )
    scope.warn('mirrors no request that it redirects; remove one of the filters');
  if (common.redirect && !common.unresolved) return [{ effects: common, backends: [], weight: 1 }];
  const serving = [...lanes.values()];
  warnOfStreams(scope, rule, serving);
  if (totalWeight(serving) === 0) return [{ ...refused, weight: 1 }];
  return refused.weight > 0 ? [refused, ...serving] : serving;
}
