import { Counter, exponentialBuckets, Histogram, type Registry } from 'prom-client';
import type { RequestObserver } from '../kube/transport.ts';
import type { WorkQueue } from '../kube/work-queue.ts';
import type { Telemetry } from '../operator/telemetry.ts';
import { gaugesIn } from './gauges.ts';

// What is counted as it happens. Every label has a fixed, small set of values.

export interface Metrics extends Telemetry {
  onRequest: RequestObserver;
}

export function createMetrics(registry: Registry): Metrics {
  const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
    new Counter({ name, help, labelNames, registers: [registry] });
  const histogram = (name: string, help: string, ...labelNames: string[]): Histogram =>
    new Histogram({ name, help, labelNames, buckets: exponentialBuckets(0.001, 2.5, 13), registers: [registry] });

  const adds = counter('workqueue_adds_total', 'Keys added to a work queue.', 'name');
  const retries = counter('workqueue_retries_total', 'Keys that a work queue retried.', 'name');
  const waits = histogram('workqueue_queue_duration_seconds', 'Time that a key waited.', 'name');
  const works = histogram('workqueue_work_duration_seconds', 'Time that a key was worked on.', 'name');
  const queues = new Map<string, WorkQueue>();
  const perQueue = (name: string, help: string, read: (queue: WorkQueue) => number): void =>
    gaugesIn(registry)(name, help, ['name'], () => [...queues].map(([label, queue]) => [read(queue), label]));
  perQueue('workqueue_depth', 'Keys that wait in a work queue.', (queue) => queue.depth);
  perQueue('workqueue_unfinished_work_seconds', 'Time spent on running keys.', (queue) => queue.unfinishedSeconds);
  perQueue(
    'workqueue_longest_running_processor_seconds',
    'Time spent on the oldest running key.',
    (queue) => queue.longestRunningSeconds,
  );
  const requests = counter('rest_client_requests_total', 'Requests to the API server.', 'code', 'method', 'host');
  const latency = histogram(
    'rest_client_request_duration_seconds',
    'Time of requests to the API server.',
    'verb',
    'host',
  );
  const translations = counter('apisix_operator_translations_total', 'Resources and upstreams translated.', 'kind');
  const lag = histogram(
    'apisix_operator_change_to_ack_seconds',
    'Time from a change to its acknowledgement by every gateway.',
    'type',
  );
  const writes = counter(
    'apisix_operator_gateway_writes_total',
    'Objects written to gateways.',
    'type',
    'operation',
    'result',
  );
  const errors = counter('apisix_operator_gateway_errors_total', 'Times that a gateway could not be read or written.');
  const repairs = counter(
    'apisix_operator_drift_repairs_total',
    'Objects restored after an outside change.',
    'type',
    'drift',
  );

  return {
    queue: (name) => ({
      created: (queue) => queues.set(name, queue),
      added: () => adds.inc({ name }),
      retried: () => retries.inc({ name }),
      started: (seconds) => waits.observe({ name }, seconds),
      finished: (seconds) => works.observe({ name }, seconds),
    }),
    onRequest: ({ code, method, host, seconds }) => {
      requests.inc({ code, method, host });
      latency.observe({ verb: method, host }, seconds);
    },
    translated: (kind) => translations.inc({ kind }),
    acknowledged: (type, seconds) => lag.observe({ type }, seconds),
    wrote: (type, operation, result) => writes.inc({ type, operation, result }),
    gatewayFailed: () => errors.inc(),
    repaired: (type, drift) => repairs.inc({ type, drift }),
  };
}
