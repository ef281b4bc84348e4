import type { Timeout } from '../../api/fields.ts';
import type { UpstreamSettings, UpstreamSpec } from '../../api/upstream.ts';
import type { Body } from '../../apisix/objects.ts';
import { parseSeconds } from '../../lib/duration.ts';
import { readKeyPair } from '../shared/certificates.ts';
import { forbidInRestrictedMode } from '../shared/restricted.ts';
import type { Scope } from '../shared/scope.ts';
import { translateHealthCheck } from './health-check.ts';

const DEFAULT_TIMEOUT_SECONDS = 60;
// nginx counts whole milliseconds in 31 bits, and takes 0 as no timeout.
const SHORTEST_SECONDS = 0.001;
const LONGEST_SECONDS = 2_147_483;

export function translateTimeout(timeout: Timeout): Record<keyof Timeout, number> {
  const seconds = (value: string | number | undefined): number =>
    Math.min(LONGEST_SECONDS, Math.max(SHORTEST_SECONDS, parseSeconds(value ?? 0) || DEFAULT_TIMEOUT_SECONDS));
  return { connect: seconds(timeout.connect), send: seconds(timeout.send), read: seconds(timeout.read) };
}

/** The upstream fields for one port: those of its entry in portLevelSettings, and the top level's for the rest. */
export function translateSettings(scope: Scope, spec: UpstreamSpec, port?: number): Body {
  const index = spec.portLevelSettings?.findIndex((entry) => entry.port === port) ?? -1;
  const entry = spec.portLevelSettings?.[index];
  const setting = <K extends keyof UpstreamSettings>(field: K): [UpstreamSettings[K], Scope] =>
    entry && entry[field] !== undefined && entry[field] !== ''
      ? [entry[field], scope.at('portLevelSettings', index, field)]
      : [spec[field], scope.at(field)];

  const [balancer, balancerScope] = setting('loadbalancer');
  const hashed = balancer?.type === 'chash';
  // The CRDs of 2.x fill in `hashOn: vars` whatever the type.
  const unused = balancer?.key ? 'key' : balancer?.hashOn && balancer.hashOn !== 'vars' && 'hashOn';
  if (unused && !hashed) balancerScope.at(unused).warn('is used only with type chash; set that, or remove this');

  const [passHost, passHostScope] = setting('passHost');
  const [upstreamHost, upstreamHostScope] = setting('upstreamHost');
  if (passHost === 'rewrite' && !upstreamHost) passHostScope.fail('InvalidSpec', 'rewrite needs upstreamHost; set it');
  if ((entry ?? spec).upstreamHost && passHost !== 'rewrite') {
    upstreamHostScope.warn('is used only with passHost: rewrite; set that');
  }

  const [discovery, discoveryScope] = setting('discovery');
  if (discovery) forbidInRestrictedMode(discoveryScope, "discovery can reach other namespaces' Services");

  const [tlsSecret, tlsScope] = setting('tlsSecret');
  const pair = tlsSecret && readKeyPair(tlsScope, tlsSecret);
  const [healthCheck, healthScope] = setting('healthCheck');
  const [timeout] = setting('timeout');
  const [pool] = setting('keepalivePool');
  return {
    type: balancer?.type || undefined,
    hash_on: hashed ? balancer.hashOn || 'vars' : undefined,
    key: (hashed && balancer.key) || undefined,
    scheme: setting('scheme')[0] || undefined,
    retries: setting('retries')[0],
    timeout: timeout && translateTimeout(timeout),
    checks: healthCheck && translateHealthCheck(healthScope, healthCheck),
    tls: pair && { client_cert: pair.cert, client_key: pair.key },
    pass_host: passHost || undefined,
    upstream_host: passHost === 'rewrite' ? upstreamHost : undefined,
    keepalive_pool: pool && {
      size: pool.size,
      idle_timeout: pool.idleTimeout === undefined ? undefined : parseSeconds(pool.idleTimeout),
      requests: pool.requests,
    },
    discovery_type: discovery?.type,
    service_name: discovery?.serviceName,
    discovery_args: discovery?.args,
  };
}
