import type { Body } from '../apisix/objects.ts';
import type { JsonObject } from '../lib/json.ts';
import type { HealthCheck, Node, Thresholds, Timeouts, Upstream } from '../model/upstream.ts';

const DEFAULT_TIMEOUT_SECONDS = 60;
// nginx counts whole milliseconds in 31 bits, and takes 0 as no timeout.
const SHORTEST_SECONDS = 0.001;
const LONGEST_SECONDS = 2_147_483;
const EVERY_SECOND: Thresholds = { interval: 1 };

/** APISIX wants all three. */
export function renderTimeouts({ connect, send, read }: Timeouts): Required<Timeouts> {
  const bounded = (seconds?: number): number =>
    Math.min(LONGEST_SECONDS, Math.max(SHORTEST_SECONDS, seconds || DEFAULT_TIMEOUT_SECONDS));
  return { connect: bounded(connect), send: bounded(send), read: bounded(read) };
}

function renderThresholds(given: Thresholds | undefined): JsonObject | undefined {
  if (!given) return undefined;
  const { interval, statuses, successes, httpFailures, tcpFailures, timeouts } = given;
  return {
    interval,
    http_statuses: statuses,
    successes,
    http_failures: httpFailures,
    tcp_failures: tcpFailures,
    timeouts,
  };
}

/** APISIX probes in plain HTTP whatever the scheme. That may suit a port of the probe's own, but never one with TLS. */
function defaultProbe({ port, path }: HealthCheck['active'], { scheme, nodes = [] }: Upstream): string {
  if (port && !nodes.some((node) => node.port === port)) return 'http';
  if (scheme === 'grpcs') return path ? 'https' : 'tcp';
  return scheme === 'https' ? 'https' : 'http';
}

function renderHealthCheck({ active, passive }: HealthCheck, upstream: Upstream): JsonObject {
  const type = active.protocol ?? defaultProbe(active, upstream);
  // Requests find the sick nodes, and probes are only to bring them back.
  const { unhealthy } = active;
  const onlyRevives =
    passive && (unhealthy ? !(unhealthy.httpFailures || unhealthy.tcpFailures || unhealthy.timeouts) : !active.path);
  return {
    active: {
      type,
      timeout: active.timeout,
      concurrency: active.concurrency,
      host: active.host,
      port: active.port,
      http_path: active.path,
      // Requests do not verify the node either, and probes that all fail would leave every node in use.
      https_verify_certificate: active.verify ?? (type === 'https' && !active.protocol ? false : undefined),
      req_headers: active.headers,
      // APISIX never probes the nodes of a side that is left out.
      healthy: renderThresholds(active.healthy ?? (onlyRevives ? undefined : EVERY_SECOND)),
      unhealthy: renderThresholds(active.unhealthy ?? EVERY_SECOND),
    },
    passive: passive && {
      type: passive.protocol,
      healthy: renderThresholds(passive.healthy),
      unhealthy: renderThresholds(passive.unhealthy),
    },
  };
}

function renderNodes(nodes: Node[]): Node[] {
  // APISIX sends to all nodes when all weigh 0.
  if (nodes.every(({ weight }) => weight === 0)) return [];
  return nodes.map((node) => (node.host.includes(':') ? { ...node, host: `[${node.host}]` } : node));
}

/** To stock APISIX `verify` is a boolean that it ignores. So it refuses this one, and only the module takes it. */
function renderTls({ clientCertificate: pair, verification: wanted }: Upstream): JsonObject | undefined {
  if (!pair && !wanted) return undefined;
  const lists = Object.entries(wanted?.names ?? {}).filter(([, list]) => list.length > 0);
  const names = wanted?.names && Object.fromEntries(lists);
  const verify = wanted && { server_name: wanted.serverName, ca: wanted.authority, names };
  return { client_cert: pair?.cert, client_key: pair?.key, verify };
}

export function renderUpstream(upstream: Upstream): Body {
  const { hash, timeouts, healthCheck, hostHeader, keepalive, discovery, nodes } = upstream;
  return {
    type: upstream.balancer ?? 'roundrobin',
    hash_on: hash?.on,
    key: hash?.key,
    scheme: upstream.scheme ?? 'http',
    retries: upstream.retries,
    timeout: timeouts && renderTimeouts(timeouts),
    checks: healthCheck && renderHealthCheck(healthCheck, upstream),
    tls: renderTls(upstream),
    pass_host: hostHeader?.from,
    upstream_host: hostHeader?.value,
    keepalive_pool: keepalive && { size: keepalive.size, idle_timeout: keepalive.idle, requests: keepalive.requests },
    discovery_type: discovery?.type,
    service_name: discovery?.serviceName,
    discovery_args: discovery?.args,
    nodes: nodes && renderNodes(nodes),
  };
}
