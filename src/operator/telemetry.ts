import type { ObjectType } from '../apisix/objects.ts';
import type { QueueMetrics } from '../kube/work-queue.ts';
import type { Drift } from '../sync/reconciler.ts';

/** What the controller counts as it happens. State is read from the operator when it is asked for. */
export interface Telemetry {
  queue(name: string): QueueMetrics;
  translated(kind: string): void;
  acknowledged(type: ObjectType, seconds: number): void;
  wrote(type: ObjectType, operation: 'put' | 'delete', result: 'ok' | 'refused'): void;
  gatewayFailed(): void;
  repaired(type: ObjectType, drift: Drift): void;
}
