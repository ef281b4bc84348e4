export type PortType = 'http' | 'https' | 'tls' | 'tcp' | 'udp';

/** Inner ports that every provisioned pod listens on, so that a new listener changes only the Service. */
export const PORT_POOLS: Record<PortType, { first: number; size: number }> = {
  http: { first: 20000, size: 64 },
  https: { first: 20100, size: 64 },
  tls: { first: 20200, size: 64 },
  tcp: { first: 20300, size: 64 },
  udp: { first: 20400, size: 64 },
};

/** An accepted listener of a Gateway or ListenerSet. */
export interface Listener {
  /** Unique in its data plane, and a DNS label. */
  id: string;
  name: string;
  /** The key of its Gateway or ListenerSet. */
  source: string;
  type: PortType;
  /** The one that clients dial. */
  port: number;
  /** Shared by the listeners of one type and port. Absent on somebody's own APISIX. */
  innerPort?: number;
  hostname?: string;
  passthrough?: boolean;
}

export const transportOf = (type: PortType): 'TCP' | 'UDP' => (type === 'udp' ? 'UDP' : 'TCP');

/** Whether every name that `narrow` stands for is one of `wide`'s. No hostname stands for all. */
export function coversHost(wide: string | undefined, narrow: string | undefined): boolean {
  if (wide === undefined || wide === narrow) return true;
  return narrow !== undefined && wide.startsWith('*.') && narrow.endsWith(wide.slice(1));
}

/** The hostnames that cover this one and others too, the narrowest first. */
export function widerHosts(hostname: string | undefined): (string | undefined)[] {
  if (hostname === undefined) return [];
  const labels = hostname.split('.');
  const wildcards = labels.slice(1).map((_, index) => ['*', ...labels.slice(index + 1)].join('.'));
  return [...wildcards.filter((one) => one !== hostname), undefined];
}
