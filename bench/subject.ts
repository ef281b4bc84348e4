/**
 * What is measured: a controller, or the floor. The harness changes Kubernetes and watches the gateway alike for both;
 * a controller sees each change for itself, and the floor is told of it.
 */
export interface Subject {
  /** Starts on an empty gateway. Need not wait for the result. */
  coldStart(): Promise<void>;
  /** Called, outside the timing, before `object` is written to Kubernetes. Returns what to do right after. */
  prepare(object: any): () => Promise<void>;
  stop(): Promise<void>;
  /** Starts on a gateway that is right but for the changes made while stopped. */
  restart(adminUrl?: string): Promise<void>;
  usage?(): { residentMb: number; peakMb: number; cpuSeconds: number };
  log?(): string;
}
