import type { GatewayMode } from '../cluster/gateway.ts';

// A scenario is short JSON. Any field or list item may be left out, which is how a failure is made small.

export interface RuleSketch {
  name?: string;
  hosts?: string[];
  /** `/*` unless given. */
  paths?: string[];
  methods?: string[];
  /** What the header `x` must be. */
  header?: string;
  priority?: number;
  /** Keys of `PLUGINS`. */
  plugins?: string[];
  /** An ApisixPluginConfig. */
  config?: string;
  backend?: number;
  invalid?: true;
}

export interface Sketch extends Pick<RuleSketch, 'plugins' | 'config' | 'invalid'> {
  rules?: RuleSketch[];
  /** Those of a certificate. */
  hosts?: string[];
  secret?: string;
  /** Asks for client certificates. */
  client?: true;
}

/** By `<Kind>/<name>`. Null deletes. */
export type Edit<S = Sketch> = Record<string, S | null>;

export type SecretAccess = 'normal' | 'slow' | 'denied';

/** The gateway takes writes only during `rest` and `writes`, so all else happens between two of them. */
export type Step<S = Sketch> =
  | { edit: Edit<S> }
  | 'rest'
  | { writes: number }
  /** Lets the operator write the Service of a Gateway, as a rest does too. */
  | 'provision'
  | 'stopOperator'
  | 'startOperator'
  /** Restarts it with nothing stored. */
  | 'emptyGateway'
  /** The bytes of a store without etcd, from the operator's next start. 0 is ample. */
  | { capacity: number }
  | { secrets: SecretAccess };

/** It begins with the operator running and every Secret there, and ends with a rest. */
export interface Scenario<S = Sketch> {
  mode: GatewayMode;
  /** What a Gateway is served by. Without it, the manifests are Apisix resources and Ingresses. */
  plane?: 'provisioned' | 'proxy';
  /** The most that a batch for the module holds, so that a small edit is split as a large one is. */
  batch?: number;
  noFaultInjection?: true;
  /** Of writes that wait side by side, the last lands first. */
  reversed?: true;
  steps: Step<S>[];
}
