export interface Node {
  /** A name or an address; IPv6 without brackets. */
  host: string;
  port: number;
  weight: number;
}

/** In seconds, as are all times here. One that is not set is the default. */
export interface Timeouts {
  connect?: number;
  send?: number;
  read?: number;
}

/** When a node changes sides. */
export interface Thresholds {
  interval?: number;
  statuses?: number[];
  successes?: number;
  httpFailures?: number;
  tcpFailures?: number;
  timeouts?: number;
}

interface Check {
  /** By default, what suits the upstream's scheme. */
  protocol?: string;
  healthy?: Thresholds;
  unhealthy?: Thresholds;
}

export interface HealthCheck {
  active: Check & {
    timeout?: number;
    concurrency?: number;
    host?: string;
    port?: number;
    path?: string;
    verify?: boolean;
    headers?: string[];
  };
  passive?: Check;
}

/** What a backend must prove in the TLS handshake. */
export interface Verification {
  /** It is sent, and the certificate must have it unless there are `names`. */
  serverName: string;
  /** PEM. Without it, the CAs of the gateway's system. */
  authority?: string;
  /** The certificate must have one of these. */
  names?: { dns: string[]; uris: string[] };
}

/** A backend's nodes, and how to talk to them. */
export interface Upstream {
  /** Absent if `discovery` finds them, and in a draft whose nodes cannot be read. */
  nodes?: Node[];
  scheme?: string;
  balancer?: string;
  hash?: { on: string; key?: string };
  retries?: number;
  timeouts?: Timeouts;
  healthCheck?: HealthCheck;
  clientCertificate?: { cert: string; key: string };
  verification?: Verification;
  hostHeader?: { from: string; value?: string };
  keepalive?: { size?: number; idle?: number; requests?: number };
  discovery?: { type: string; serviceName: string; args?: Record<string, string> };
}
