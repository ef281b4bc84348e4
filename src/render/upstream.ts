import type { Body } from '../apisix/objects.ts';
import type { JsonObject } from '../lib/json.ts';
import type { HealthCheck, Node, Thresholds, Timeouts, Upstream } from '../model/upstream.ts';

const DEFAULT_TIMEOUT_SECONDS = 60;
// nginx counts whole milliseconds in 31 bits, and takes 0 as no timeout.
const SHORTEST_SECONDS = 0.001;
const LONGEST_SECONDS = 2_147_483;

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

function renderHealthCheck({ active, passive }: HealthCheck): JsonObject {
  return {
    active: {
      type: active.protocol,
      timeout: active.timeout,
      concurrency: active.concurrency,
      host: active.host,
      port: active.port,
      http_path: active.path,
      https_verify_certificate: active.verify,
      req_headers: active.headers,
      healthy: renderThresholds(active.healthy),
      unhealthy: renderThresholds(active.unhealthy),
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

export function renderUpstream(upstream: Upstream): Body {
  const { hash, timeouts, healthCheck, clientCertificate, hostHeader, keepalive, discovery, nodes } = upstream;
  return {
    type: upstream.balancer ?? 'roundrobin',
    hash_on: hash?.on,
    key: hash?.key,
    scheme: upstream.scheme ?? 'http',
    retries: upstream.retries,
    timeout: timeouts && renderTimeouts(timeouts),
    checks: healthCheck && renderHealthCheck(healthCheck),
    tls: clientCertificate && { client_cert: clientCertificate.cert, client_key: clientCertificate.key },
    pass_host: hostHeader?.from,
    upstream_host: hostHeader?.value,
    keepalive_pool: keepalive && { size: keepalive.size, idle_timeout: keepalive.idle, requests: keepalive.requests },
    discovery_type: discovery?.type,
    service_name: discovery?.serviceName,
    discovery_args: discovery?.args,
    nodes: nodes && renderNodes(nodes),
  };
}
