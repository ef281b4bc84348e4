import { readGateway } from '../../../api/gateway-api/gateway.ts';
import { keyOfObject, type Resource } from '../../../api/objects.ts';
import type { KeyPair } from '../../shared/certificates.ts';
import type { Lookup, Options } from '../../shared/lookup.ts';
import { Scope } from '../../shared/scope.ts';
import { gatewaysOf } from '../ownership.ts';
import { type Fault, findKeyPair, isFault } from './references.ts';

function findClientCertificate(scope: Scope, gateway: Resource): KeyPair | Fault | undefined {
  const ref = readGateway(gateway).data?.tls?.backend?.clientCertificateRef;
  if (!ref) return undefined;
  if (scope.options.owner === keyOfObject(gateway)) return findKeyPair(scope, ref, 'InvalidClientCertificateRef');
  return { reason: 'UnsupportedValue', message: 'needs an APISIX that serves this Gateway alone; remove it' };
}

/** What a data plane shows to the backends that it reaches by TLS. */
export function clientCertificateOf(lookup: Lookup, options: Options): KeyPair | Fault | undefined {
  const [gateway] = gatewaysOf(lookup, options);
  return gateway && findClientCertificate(Scope.of(gateway, lookup, options), gateway);
}

/** Reports on a Gateway's `spec.tls`, but for `frontend`, whose faults are those of each listener. */
export function checkGatewayTls(scope: Scope, gateway: Resource): void {
  const found = findClientCertificate(scope, gateway);
  if (found && isFault(found))
    scope.at('backend', 'clientCertificateRef').report(found.reason, found.message, found.missing);
}
