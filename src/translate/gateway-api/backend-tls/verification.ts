import { readBackendTlsPolicy } from '../../../api/gateway-api/backend-tls-policy.ts';
import type { Resource } from '../../../api/objects.ts';
import type { Verification } from '../../../model/upstream.ts';
import type { Lookup, Options } from '../../shared/lookup.ts';
import { Scope } from '../../shared/scope.ts';
import { type Authorities, findAuthorities } from '../tls/references.ts';

export interface Demand extends Omit<Authorities, 'pem'> {
  /** Absent if nothing can be verified, so that the backend must get no request. */
  verification?: Verification;
}

/** What a BackendTLSPolicy asks of its targets. */
export function demandOf(policy: Resource, lookup: Lookup, options: Options): Demand {
  const validation = readBackendTlsPolicy(policy).data?.validation;
  if (!validation) return { faults: [] };
  const { caCertificateRefs: refs = [], hostname: serverName, subjectAltNames: given = [] } = validation;
  const { pem, ...faults } = findAuthorities(Scope.of(policy, lookup, options), refs, 'InvalidKind');
  if (refs.length > 0 && !pem) return faults;
  const dns = given.flatMap(({ hostname }) => hostname ?? []);
  const names = given.length > 0 ? { dns, uris: given.flatMap(({ uri }) => uri ?? []) } : undefined;
  return { ...faults, verification: { serverName, authority: pem || undefined, names } };
}
