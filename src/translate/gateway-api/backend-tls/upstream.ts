import type { Resource } from '../../../api/objects.ts';
import { isUnavailable } from '../../../api/problem.ts';
import type { Upstream } from '../../../model/upstream.ts';
import type { KeyPair } from '../../shared/certificates.ts';
import type { Scope } from '../../shared/scope.ts';
import { clientCertificateOf } from '../tls/gateway.ts';
import { type Fault, isFault } from '../tls/references.ts';
import { demandOf } from './verification.ts';

const WITH_TLS = new Map([
  ['http', 'https'],
  ['grpc', 'grpcs'],
  ['tcp', 'tls'],
]);

function clientCertificateFor({ lookup, options }: Scope, upstream: Upstream): KeyPair | Fault | undefined {
  const hasTls = [...WITH_TLS.values()].includes(upstream.scheme ?? '');
  return hasTls && !upstream.clientCertificate ? clientCertificateOf(lookup, options) : undefined;
}

/** An upstream as its BackendTLSPolicy and its Gateway want it. One that cannot be verified has no nodes. */
export function withBackendTls(scope: Scope, [policy, ...others]: Resource[], given: Upstream): Upstream {
  const upstream = { ...given };
  const demand = policy && demandOf(policy, scope.lookup, scope.options);
  if (demand) {
    if (others.length > 0 || !(demand.verification || demand.unavailable)) {
      scope.allowNoEarlierVersion();
      return { nodes: [] };
    }
    upstream.scheme = WITH_TLS.get(given.scheme ?? 'http') ?? given.scheme;
    // Even in a draft, so that only an earlier version that verifies too can stay.
    upstream.verification = demand.verification ?? { serverName: '' };
  }
  // A fault here is the Gateway's to report, and the backend may refuse a client that has no certificate.
  const own = clientCertificateFor(scope, upstream);
  if (own && !isFault(own)) upstream.clientCertificate = own;
  const unavailable = demand?.unavailable ?? (own && isFault(own) && isUnavailable(own) ? own : undefined);
  const asker = demand?.unavailable ? `BackendTLSPolicy ${policy?.metadata.name}` : "the Gateway's spec.tls.backend";
  if (unavailable) scope.fail(unavailable.reason, `for ${asker}, ${unavailable.message}`);
  else if (demand) scope.allowNoEarlierVersion();
  return upstream;
}

/** Why `withBackendTls` leaves an upstream without nodes, for the resources that use it. */
export function closureBy({ lookup, options }: Scope, [policy, other]: Resource[]): string | undefined {
  if (!policy) return undefined;
  const name = `BackendTLSPolicy ${policy.metadata.namespace}/${policy.metadata.name}`;
  if (other) return `gets no request, as ${name} and ${other.metadata.name} each hold for some of its nodes; split it`;
  const { verification, unavailable } = demandOf(policy, lookup, options);
  return verification || unavailable ? undefined : `gets no request, as ${name} is not valid; see its status`;
}
