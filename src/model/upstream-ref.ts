import { digestOf } from '../lib/ids.ts';
import { labelledId, type Naming } from './names.ts';

/** Settings that one Ingress lays over an upstream. Times are in seconds. */
export interface Overrides {
  scheme?: string;
  retries?: string;
  connect?: string;
  send?: string;
  read?: string;
}

/** What an upstream stands for. Routes with equal upstreamRefs share one upstream. */
export interface UpstreamRef extends Overrides {
  /** A Service's endpoints or cluster IP, an ApisixUpstream's own nodes, or nowhere: a share that gets 503. */
  via: 'endpoints' | 'clusterIP' | 'external' | 'nowhere';
  namespace: string;
  name: string;
  /** The Service port's number, or its name while there is no such port. */
  port?: string;
  /** Set only where a Service has the same number for both protocols. */
  protocol?: 'UDP';
  subset?: string;
  /** Bytes are relayed as they come, so TLS is the client's business and no policy for it holds. */
  relay?: 'true';
  /** A BackendTrafficPolicy holds for it. Set only in a plane that may have ApisixRoutes too, for which none does. */
  policy?: 'true';
}

export const NOWHERE: UpstreamRef = { via: 'nowhere', namespace: '', name: 'nowhere' };

const RARE_FIELDS = ['protocol', 'scheme', 'retries', 'connect', 'send', 'read', 'relay', 'policy'] as const;
const FIELDS = ['via', 'port', 'subset', ...RARE_FIELDS] as const;

function encode(ref: UpstreamRef, fields: readonly (keyof UpstreamRef)[]): string {
  const given = fields.filter((field) => ref[field]).map((field): [string, string] => [field, `${ref[field]}`]);
  return given.length > 0 ? new URLSearchParams(given).toString() : '';
}

export function upstreamId(naming: Naming, ref: UpstreamRef): string {
  const { via, namespace, name, port = '', subset } = ref;
  if (via === 'nowhere') return labelledId(naming, 'none');
  if (via === 'external') return labelledId(naming, 'au', namespace, name);
  const rare = encode(ref, RARE_FIELDS);
  const portPart = rare ? `${port}.${digestOf(rare)}` : port;
  return labelledId(
    naming,
    via === 'endpoints' ? 'svc' : 'cip',
    namespace,
    name,
    portPart,
    ...(subset ? [subset] : []),
  );
}

/** The resource that an upstream is labelled with. */
export function kindOfRef({ via }: UpstreamRef): 'Service' | 'ApisixUpstream' {
  return via === 'external' ? 'ApisixUpstream' : 'Service';
}

/** Stored in a label, so that an upstream which only an earlier version of a route uses can be kept current. */
export function encodeRef(ref: UpstreamRef): string {
  return encode(ref, FIELDS);
}

export function decodeRef(namespace: string, name: string, text: string): UpstreamRef {
  return { ...Object.fromEntries(new URLSearchParams(text)), namespace, name } as UpstreamRef;
}
