import { type GatewaySpec, readGateway } from '../../../api/gateway-api/gateway.ts';
import type { Resource } from '../../../api/objects.ts';
import { type FieldPath, fieldName } from '../../../api/problem.ts';
import type { Certificate } from '../../../model/certificate.ts';
import type { Listener } from '../../../model/listener.ts';
import { LONGEST_PEM } from '../../shared/certificates.ts';
import { Scope } from '../../shared/scope.ts';
import { findAuthorities } from './references.ts';

// Of CAs between a client and the one that is trusted.
const LONGEST_CHAIN = 8;

type Frontend = NonNullable<NonNullable<GatewaySpec['tls']>['frontend']>;
type Validation = NonNullable<Frontend['default']['validation']>;

/** How the clients of a listener are checked, and where the Gateway says so. */
function validationOf(
  gateway: Resource,
  { type, port }: Pick<Listener, 'type' | 'port'>,
): (Validation & { path: FieldPath }) | undefined {
  const frontend = readGateway(gateway).data?.tls?.frontend;
  if (!frontend || type !== 'https') return undefined;
  const index = frontend.perPort?.findIndex((entry) => entry.port === port) ?? -1;
  const { validation } = frontend.perPort?.[index]?.tls ?? frontend.default;
  const place = index < 0 ? ['default'] : ['perPort', index, 'tls'];
  return validation && { ...validation, path: ['spec', 'tls', 'frontend', ...place, 'validation'] };
}

/** Stock APISIX checks clients by host and not by port, so a request could come in by another name's handshake. */
export const cannotCheckClients = (gateway: Resource, listener: Listener): boolean =>
  listener.innerPort === undefined && validationOf(gateway, listener) !== undefined;

/** What a listener asks of its clients. With no valid CA, the listener's unit fails and it serves nobody. */
export function translateClients(scope: Scope, gateway: Resource, listener: Listener): Certificate['clients'] {
  const validation = validationOf(gateway, listener);
  if (!validation) return undefined;
  const about = (...steps: FieldPath): string => `${fieldName([...validation.path, ...steps])} of the Gateway`;
  // The references are the Gateway's, and so are their grants, even for a listener of a ListenerSet.
  const owner = Scope.of(gateway, scope.lookup, scope.options);
  const { pem, faults, unavailable } = findAuthorities(owner, validation.caCertificateRefs, 'InvalidCACertificateKind');
  for (const [index, { reason, message, missing }] of faults) {
    const text = `${about('caCertificateRefs', index)}: ${message}`;
    if (unavailable) scope.fail(reason, text);
    else scope.unitAt().report(reason, text, missing);
  }
  if (!pem && !unavailable)
    scope.forbid('NoValidCACertificate', `serves nobody, as ${about()} has no valid CA`, faults[0]?.[1].missing);
  if (pem.length > LONGEST_PEM)
    scope.forbid('NoValidCACertificate', `${about()} has over ${LONGEST_PEM} bytes of CAs; remove some`);
  const exceptPaths = validation.mode === 'AllowInsecureFallback' ? ['.*'] : undefined;
  return { authority: pem || undefined, depth: LONGEST_CHAIN, exceptPaths };
}
