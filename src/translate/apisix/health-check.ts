import type { HealthCheck as HealthCheckSpec } from '../../api/upstream.ts';
import { parseSeconds } from '../../lib/duration.ts';
import { listOrNothing } from '../../lib/json.ts';
import type { HealthCheck, Thresholds } from '../../model/upstream.ts';
import type { Scope } from '../shared/scope.ts';

type Active = HealthCheckSpec['active'];

// A zero means "not set" throughout, as it does for the Go controller: APISIX's default applies.

function interval(scope: Scope, value: string | number | undefined): number | undefined {
  const seconds = parseSeconds(value ?? 0);
  if (!seconds) return undefined;
  if (!Number.isInteger(seconds)) scope.at('interval').warn('is rounded up, as APISIX probes at whole seconds');
  return Math.ceil(seconds);
}

/** The Go controller's CRDs take this as a count of nanoseconds; people write seconds, or a duration. */
function probeTimeout(value: string | number | undefined): number | undefined {
  return (typeof value === 'number' && value >= 1e6 ? value / 1e9 : parseSeconds(value ?? 0)) || undefined;
}

function healthy(scope: Scope, spec: Active['healthy']): Thresholds | undefined {
  if (!spec) return undefined;
  return {
    interval: interval(scope, spec.interval),
    statuses: listOrNothing(spec.httpCodes),
    successes: spec.successes || undefined,
  };
}

function unhealthy(scope: Scope, spec: Active['unhealthy']): Thresholds | undefined {
  if (!spec) return undefined;
  if (typeof spec.timeout === 'string') {
    scope.at('timeout').warn('is not used, as it takes a count of timeouts; a duration belongs in active.timeout');
  }
  return {
    interval: interval(scope, spec.interval),
    statuses: listOrNothing(spec.httpCodes),
    httpFailures: spec.httpFailures || undefined,
    tcpFailures: spec.tcpFailures || undefined,
    timeouts: spec.timeouts || (typeof spec.timeout === 'number' && spec.timeout) || undefined,
  };
}

export function translateHealthCheck(scope: Scope, { active, passive }: HealthCheckSpec): HealthCheck {
  return {
    active: {
      protocol: active.type || undefined,
      timeout: probeTimeout(active.timeout),
      concurrency: active.concurrency || undefined,
      host: active.host || undefined,
      port: active.port || undefined,
      path: active.httpPath || undefined,
      verify: active.strictTLS,
      headers: listOrNothing(active.requestHeaders),
      healthy: healthy(scope.at('active', 'healthy'), active.healthy),
      unhealthy: unhealthy(scope.at('active', 'unhealthy'), active.unhealthy),
    },
    passive: passive && {
      protocol: passive.type || 'http',
      healthy: healthy(scope.at('passive', 'healthy'), passive.healthy),
      unhealthy: unhealthy(scope.at('passive', 'unhealthy'), passive.unhealthy),
    },
  };
}
