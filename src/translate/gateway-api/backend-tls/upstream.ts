import type { Resource } from '../../../api/objects.ts';
import { isUnavailable } from '../../../api/problem.ts';
import type { Upstream } from '../../../model/upstream.ts';
import type { Scope } from '../../shared/scope.ts';
import { clientCertificateOf } from '../tls/gateway.ts';
import { isFault } from '../tls/references.ts';
import { demandOf } from './verification.ts';

const WITH_TLS = new Map([
  ['http', 'https'],
  ['grpc', 'grpcs'],
  ['tcp', 'tls'],
]);

function withPolicy(scope: Scope, [policy, ...others]: Resource[], upstream: Upstream): Upstream {
  if (!policy) return upstream;
  const { verification, unavailable } = demandOf(policy, scope.lookup, scope.options);
  const { scheme = 'http' } = upstream;
  const secured = { ...upstream, scheme: WITH_TLS.get(scheme) ?? scheme };
  if (unavailable) {
    // The earlier version stays, if it verifies too.
    scope.fail(unavailable.reason, unavailable.message);
    return { ...secured, verification: { serverName: '' } };
  }
  scope.allowNoEarlierVersion();
  return verification && others.length === 0 ? { ...secured, verification } : { nodes: [] };
}

function withClientCertificate(scope: Scope, upstream: Upstream): Upstream {
  if (![...WITH_TLS.values()].includes(upstream.scheme ?? '') || upstream.clientCertificate) return upstream;
  const found = clientCertificateOf(scope.lookup, scope.options);
  if (!found) return upstream;
  if (!isFault(found)) return { ...upstream, clientCertificate: found };
  // Any other fault is the Gateway's to report, and the backend may refuse a client that has no certificate.
  if (isUnavailable(found)) scope.fail(found.reason, found.message);
  return upstream;
}

/** An upstream as its BackendTLSPolicy and its Gateway want it. One that cannot be verified has no nodes. */
export function withBackendTls(scope: Scope, policies: Resource[], upstream: Upstream): Upstream {
  return withClientCertificate(scope, withPolicy(scope, policies, upstream));
}

/** Why `withBackendTls` leaves an upstream without nodes, for the resources that use it. */
export function closureBy({ lookup, options }: Scope, [policy, other]: Resource[]): string | undefined {
  if (!policy) return undefined;
  const name = `BackendTLSPolicy ${policy.metadata.namespace}/${policy.metadata.name}`;
  if (other) return `gets no request, as ${name} and ${other.metadata.name} each hold for some of its nodes; split it`;
  const { verification, unavailable } = demandOf(policy, lookup, options);
  return verification || unavailable ? undefined : `gets no request, as ${name} is not valid; see its status`;
}
