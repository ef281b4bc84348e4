import type { RouteRule } from '../../../api/gateway-api/http-route.ts';
import { parseSeconds } from '../../../lib/duration.ts';
import type { Filters, PathChange } from '../../../model/filters.ts';
import type { PathMatch } from '../../../model/match.ts';
import type { Handling } from '../../../model/route.ts';
import type { Effects } from './filters.ts';
import type { Lane } from './lanes.ts';
import type { Port } from './ports.ts';

const USUAL_PORTS: Record<string, number> = { http: 80, https: 443 };
const DEFAULT_BACKOFF = 0.025;
/** Tries go on after the client has left, so without a bound one request could keep a worker busy for good. */
export const MOST_ATTEMPTS = 20;
const LONGEST_CONNECT = 60;

export const secondsOf = (duration: string | undefined): number | undefined =>
  duration === undefined ? undefined : parseSeconds(duration);

function pathChangeOf({ path }: Effects, matched: PathMatch): PathChange | undefined {
  if (path?.type !== 'ReplacePrefixMatch') return path && { to: path.replaceFullPath };
  return matched.type === 'prefix' ? { prefix: matched.value, to: path.replacePrefixMatch } : undefined;
}

function redirectOf(
  { scheme, hostname, port, statusCode }: NonNullable<Effects['redirect']>,
  { listener }: Port,
): Filters['redirect'] {
  const usual = USUAL_PORTS[scheme ?? listener.type];
  const chosen = port ?? (scheme ? usual : listener.port);
  return {
    to: 'url',
    scheme: scheme ?? listener.type,
    host: hostname,
    port: chosen === usual ? undefined : chosen,
    status: statusCode,
  };
}

/** A timeout of 0s is none at all, where an absent one leaves APISIX's own limit on each wait. */
function timingOf({ timeouts, retry }: RouteRule): Handling {
  const given = [secondsOf(timeouts?.request), secondsOf(timeouts?.backendRequest)];
  const [request, attempt] = given.map((seconds) => seconds || undefined);
  const wait = Math.min(request ?? Number.POSITIVE_INFINITY, attempt ?? Number.POSITIVE_INFINITY);
  const isLimited = given.some((seconds) => seconds !== undefined);
  return {
    timeouts: isLimited ? { connect: Math.min(wait, LONGEST_CONNECT), send: wait, read: wait } : undefined,
    deadlines: request || attempt ? { request, attempt } : undefined,
    retry: retry && {
      attempts: Math.min(retry.attempts, MOST_ATTEMPTS),
      statuses: retry.codes,
      backoff: secondsOf(retry.backoff) ?? DEFAULT_BACKOFF,
    },
  };
}

/** What becomes of a lane's requests, on one port and by one match. Undefined if they are to be refused. */
export function handlingOf(
  rule: RouteRule,
  lane: Lane,
  port: Port,
  matched: PathMatch,
  isGrpc: boolean,
): Handling | undefined {
  const { effects, backends } = lane;
  const { authorizers, editsFirst, requestHeaders, responseHeaders, redirect, host, cors, plugins } = effects;
  const access =
    authorizers.length > 0 ? { authorizers: { services: authorizers, afterEdits: editsFirst } } : undefined;
  const filters: Filters = {
    corsPolicy: cors,
    pathChange: pathChangeOf(effects, matched),
    requestHeaders,
    responseHeaders,
  };
  if (redirect) return { access, plugins, filters: { ...filters, redirect: redirectOf(redirect, port) } };
  if (backends.length === 0) return undefined;
  // The module's mirror never makes a client wait, as nginx's can.
  const mirrors = port.provisioned ? effects.mirrors.map(({ address, ...mirror }) => mirror) : effects.mirrors;
  return {
    access,
    plugins,
    filters: { ...filters, host, mirrors },
    // A lane of no weight is reached only by the sessions that it has.
    backends:
      lane.weight > 0 ? backends.filter(({ weight }) => weight > 0) : backends.map((one) => ({ ...one, weight: 1 })),
    // Without the module, gRPC loses no more than the "+json" of a Content-Type.
    http2: lane.http2 && (port.provisioned || !isGrpc),
    // Without the module, every kind of upgrade is passed on with it.
    websocket: !isGrpc && (port.provisioned || lane.websocket) ? 'only' : undefined,
    ...timingOf(rule),
  };
}
