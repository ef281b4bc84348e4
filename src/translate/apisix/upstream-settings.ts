import type { Timeout } from '../../api/fields.ts';
import type { UpstreamSettings, UpstreamSpec } from '../../api/upstream.ts';
import { parseSeconds } from '../../lib/duration.ts';
import type { Timeouts, Upstream } from '../../model/upstream.ts';
import { readKeyPair } from '../shared/certificates.ts';
import { forbidInRestrictedMode } from '../shared/restricted.ts';
import type { Scope } from '../shared/scope.ts';
import { translateHealthCheck } from './health-check.ts';

const seconds = (duration?: string | number): number | undefined =>
  duration === undefined ? undefined : parseSeconds(duration);

export function translateTimeouts({ connect, send, read }: Timeout): Timeouts {
  return { connect: seconds(connect), send: seconds(send), read: seconds(read) };
}

/** The settings for one port: those of its entry in portLevelSettings, and the top level's for the rest. */
export function translateSettings(scope: Scope, spec: UpstreamSpec, port?: number): Upstream {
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
    balancer: balancer?.type || undefined,
    hash: hashed ? { on: balancer.hashOn || 'vars', key: balancer.key || undefined } : undefined,
    scheme: setting('scheme')[0] || undefined,
    retries: setting('retries')[0],
    timeouts: timeout && translateTimeouts(timeout),
    healthCheck: healthCheck && translateHealthCheck(healthScope, healthCheck),
    clientCertificate: pair,
    hostHeader: passHost ? { from: passHost, value: passHost === 'rewrite' ? upstreamHost : undefined } : undefined,
    keepalive: pool && { size: pool.size, idle: seconds(pool.idleTimeout), requests: pool.requests },
    discovery,
  };
}
