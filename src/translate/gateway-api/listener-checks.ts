import { GATEWAY_GROUP, type RouteKind } from '../../api/gateway-api/common.ts';
import type { ListenerSpec } from '../../api/gateway-api/gateway.ts';
import type { FieldPath, Problem, Reason } from '../../api/problem.ts';
import { unique } from '../../lib/json.ts';
import type { PortType } from '../../model/listener.ts';

// What can be said of one listener without looking at any other. Paths start at the listener.

const PROTOCOLS = new Map<string, { type: PortType; kinds: RouteKind[] }>([
  ['HTTP', { type: 'http', kinds: ['HTTPRoute', 'GRPCRoute'] }],
  ['HTTPS', { type: 'https', kinds: ['HTTPRoute', 'GRPCRoute'] }],
  ['TLS', { type: 'tls', kinds: ['TLSRoute'] }],
  ['TCP', { type: 'tcp', kinds: ['TCPRoute'] }],
  ['UDP', { type: 'udp', kinds: ['UDPRoute'] }],
]);

export const typeOf = ({ protocol }: ListenerSpec): PortType | undefined => PROTOCOLS.get(protocol)?.type;

export const problemAt = (path: FieldPath, reason: Reason, message: string): Problem => ({ reason, path, message });

export function refusalOf(spec: ListenerSpec): Problem | undefined {
  const { protocol, hostname, tls } = spec;
  const type = typeOf(spec);
  if (!type)
    return problemAt(['protocol'], 'UnsupportedProtocol', `must be one of ${[...PROTOCOLS.keys()].join(', ')}`);
  const unsupported = (path: FieldPath, message: string): Problem => problemAt(path, 'UnsupportedValue', message);
  if (hostname && (type === 'tcp' || type === 'udp'))
    return unsupported(['hostname'], `means nothing to ${protocol}; remove it`);
  if (type !== 'https' && type !== 'tls') return tls && unsupported(['tls'], `means nothing to ${protocol}; remove it`);
  if (!tls) return unsupported(['tls'], `is required for ${protocol}`);
  if (type === 'https' && tls.mode === 'Passthrough')
    return unsupported(['tls', 'mode'], 'must be Terminate for HTTPS; use the protocol TLS to pass it through');
  return undefined;
}

/** The kinds of route that it takes, and a problem if it names others. */
export function kindsOf({ protocol, allowedRoutes }: ListenerSpec): { kinds: RouteKind[]; problem?: Problem } {
  const possible = PROTOCOLS.get(protocol)?.kinds ?? [];
  if (!allowedRoutes?.kinds?.length || possible.length === 0) return { kinds: possible };
  const named = allowedRoutes.kinds.map(({ group = GATEWAY_GROUP, kind }) =>
    group === GATEWAY_GROUP ? possible.find((one) => one === kind) : undefined,
  );
  const kinds = unique(named.flatMap((kind) => kind ?? []));
  if (!named.includes(undefined)) return { kinds };
  const message = `must be ${possible.join(' or ')}, of the group ${GATEWAY_GROUP}, for ${protocol}`;
  return {
    kinds,
    problem: problemAt(['allowedRoutes', 'kinds', named.indexOf(undefined)], 'InvalidRouteKinds', message),
  };
}
