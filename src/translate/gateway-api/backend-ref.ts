import type { ServicePort } from '../../api/objects.ts';
import type { UpstreamRef } from '../../model/upstream-ref.ts';
import { findBackend, pinPort, useUpstream } from '../shared/backend.ts';
import { hostRefusal } from '../shared/reach.ts';
import { grantCure, isGranted } from '../shared/references.ts';
import type { Scope } from '../shared/scope.ts';
import { isProxyKey } from '../v1alpha1/proxy-users.ts';
import { asksForTls, trafficPolicyOf } from '../v1alpha1/traffic-policy.ts';
import { policyFor } from './backend-tls/targets.ts';

export interface BackendRef {
  group?: string;
  kind?: string;
  namespace?: string;
  name: string;
  port?: number;
}

/** What the gateway has to send. `TLS` is what it has decrypted; passthrough is `TCP`. */
export type BackendProtocol = 'HTTP' | 'GRPC' | 'TLS' | 'TCP' | 'UDP';

/** For each appProtocol, the scheme that carries HTTP, and the one that carries gRPC. */
const SCHEMES = new Map<string, [http: string, grpc?: string]>([
  ['', ['http', 'grpc']],
  ['tcp', ['http', 'grpc']],
  ['http', ['http', 'grpc']],
  ['https', ['https', 'grpcs']],
  ['kubernetes.io/h2c', ['grpc', 'grpc']],
  ['grpc', ['grpc', 'grpc']],
  ['grpcs', ['grpcs', 'grpcs']],
  ['kubernetes.io/ws', ['http']],
  ['kubernetes.io/wss', ['https']],
]);

function schemeFor(scope: Scope, protocol: BackendProtocol, port: ServicePort): string | undefined {
  const transport = protocol === 'UDP' ? 'UDP' : 'TCP';
  if (port.protocol !== transport)
    return scope.report('UnsupportedProtocol', `is a ${port.protocol} port; use a ${transport} one`);
  if (protocol !== 'HTTP' && protocol !== 'GRPC') return transport.toLowerCase();
  const column = protocol === 'HTTP' ? 0 : 1;
  const scheme = SCHEMES.get(port.appProtocol?.toLowerCase() ?? '')?.[column];
  if (scheme) return scheme;
  const known = [...SCHEMES].flatMap(([name, schemes]) => (name && schemes[column] ? name : [])).join(', ');
  const cure = `remove that from the Service, or make it one of ${known}`;
  return scope.report('UnsupportedProtocol', `has appProtocol ${port.appProtocol}, which cannot carry this; ${cure}`);
}

/** The id of the upstream for a backendRef. One that is not valid is reported, and the caller refuses its share. */
export function resolveBackendRef(
  scope: Scope,
  given: BackendRef,
  protocol: BackendProtocol = 'HTTP',
): string | undefined {
  const { group, kind = 'Service', namespace = scope.metadata.namespace, name, port } = given;
  if (group || kind !== 'Service')
    return scope.at(group ? 'group' : 'kind').report('InvalidKind', 'must name a Service, whose group is ""');
  if (!isGranted(scope, 'Service', namespace, name))
    return scope.at('namespace').report('RefNotPermitted', grantCure(scope, 'Service', namespace, name));
  if (port === undefined) return scope.at('port').report('BackendNotFound', 'is required for a Service');

  const transport = protocol === 'UDP' ? 'UDP' : undefined;
  const ref: UpstreamRef = { via: 'endpoints', namespace, name, port: String(port), protocol: transport };
  const found = findBackend(scope.lookup, scope.options, ref);
  if ('missing' in found) {
    const field = found.missing === 'serviceName' ? 'name' : 'port';
    return scope.at(field).report('BackendNotFound', found.message, found.absent);
  }
  const refusal = hostRefusal(scope, found.service.externalName);
  if (refusal) return scope.at('name').report('RefNotPermitted', refusal.message);
  const scheme = schemeFor(scope.at('port'), protocol, found.port);
  if (!scheme) return undefined;
  return useUpstream(scope, {
    ...pinPort(ref, found.service, found.port),
    scheme: scheme === 'http' ? undefined : scheme,
    relay: protocol === 'TCP' ? 'true' : undefined,
    policy: isProxyKey(scope.options.owner) ? 'true' : undefined,
  });
}

export interface ResolvedBackend {
  ref: UpstreamRef;
  http2: boolean;
  tls: boolean;
  /** A BackendTLSPolicy holds, so nothing may reach the Service but through this upstream. */
  verified: boolean;
}

/** How the gateway talks to an upstream that `resolveBackendRef` gave. */
export function backendOf({ result, lookup, options }: Scope, id: string): ResolvedBackend {
  const ref = result.upstreamRefs.get(id);
  if (!ref) return { ref: { via: 'nowhere', namespace: '', name: id }, http2: false, tls: false, verified: false };
  const found = findBackend(lookup, options, ref);
  const verified = !ref.relay && !('missing' in found) && !!policyFor(lookup, options, found.service, found.port);
  const { scheme = 'http' } = ref;
  const raised = !('missing' in found) && asksForTls(trafficPolicyOf({ lookup, options }, ref, found));
  const tls = verified || raised || scheme === 'https' || scheme === 'grpcs';
  return { ref, http2: scheme.startsWith('grpc'), tls, verified };
}
