import type { FilterOf } from '../../../api/gateway-api/http-route.ts';
import type { Authorizer } from '../../../model/access.ts';
import type { Mirror } from '../../../model/filters.ts';
import type { Scope } from '../../shared/scope.ts';
import { backendOf, resolveBackendRef } from '../backend-ref.ts';

// The backends that filters send to.

/** Where stock APISIX can send a copy: it takes one address, and verifies no certificate. */
function plainAddress(scope: Scope, upstream: string, protocol: 'HTTP' | 'GRPC'): string | undefined {
  const { ref, http2, tls } = backendOf(scope, upstream);
  const address = scope.lookup.get('Service', ref.namespace, ref.name)?.clusterIP;
  if (tls || http2 !== (protocol === 'GRPC') || !address || address === 'None') return undefined;
  return `${protocol.toLowerCase()}://${address.includes(':') ? `[${address}]` : address}:${ref.port}`;
}

/** One that is not valid is reported, and left out. */
export function readMirror(
  scope: Scope,
  { backendRef, percent = 100, fraction }: FilterOf<'RequestMirror'>['requestMirror'],
  protocol: 'HTTP' | 'GRPC',
): Mirror | undefined {
  const upstream = resolveBackendRef(scope.at('backendRef'), backendRef, protocol);
  const ratio = fraction ? fraction.numerator / fraction.denominator : percent / 100;
  return upstream && ratio > 0 ? { upstream, ratio, address: plainAddress(scope, upstream, protocol) } : undefined;
}

const unlessEmpty = (names: string[]): string[] | undefined => (names.length > 0 ? names : undefined);

export function readAuthorizer(scope: Scope, auth: FilterOf<'ExternalAuth'>['externalAuth']): Authorizer | undefined {
  const upstream = resolveBackendRef(scope.at('backendRef'), auth.backendRef, auth.protocol);
  if (!upstream) return undefined;
  const bodyBytes = auth.forwardBody?.maxSize || undefined;
  if (auth.protocol === 'GRPC')
    return { upstream, protocol: 'grpc', requestHeaders: unlessEmpty(auth.grpc.allowedHeaders), bodyBytes };
  const { path, allowedHeaders, allowedResponseHeaders } = auth.http;
  return {
    upstream,
    protocol: 'http',
    pathPrefix: path?.replace(/\/+$/, '') || undefined,
    requestHeaders: ['Authorization', ...allowedHeaders],
    backendHeaders: unlessEmpty(allowedResponseHeaders),
    bodyBytes,
  };
}
