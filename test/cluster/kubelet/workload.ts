import type { Daemon } from '../daemon.ts';
import type { KubeApi } from '../kube-api.ts';
import type { PodLog } from './pod-log.ts';

/** What the node tells Kubernetes of a Pod's container. */
export interface Report {
  phase: 'Pending' | 'Running' | 'Succeeded' | 'Failed';
  ready: boolean;
  restartCount?: number;
  /** Why it is not running, if it should be. */
  waiting?: string;
  exitCode?: number;
}

/** One start of a container that really runs. */
export interface Container {
  pod: any;
  address: string;
  process: Daemon;
}

/** What the node has for all its Pods. */
export interface NodeServices {
  api: KubeApi;
  /** The certificate that signed the API server's. */
  ca: string;
  tokenFor(serviceAccount: string): Promise<string>;
  hosts: Map<string, string>;
  /** Every container that has been started, the ended ones too. */
  containers: Container[];
  /** Whether APISIX's image runs the stand-in. */
  standIn: boolean;
}

/** A Pod, as what runs in it sees it. */
export interface Sandbox {
  readonly node: NodeServices;
  readonly object: any;
  readonly address: string;
  readonly log: PodLog;
  report(report: Report): Promise<void>;
}

/** What runs in a Pod in place of its image. */
export interface Workload {
  /** Gives the first report to make; later ones it makes itself. */
  start(): Promise<Report>;
  /** The preStop hook and the stop signal, which `deadline` cuts short. */
  stop(deadline: AbortSignal): Promise<void>;
  kill(): Promise<void>;
}
