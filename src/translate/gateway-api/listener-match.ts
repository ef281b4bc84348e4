import type { Listener } from '../../model/listener.ts';
import type { Condition } from '../../model/match.ts';

const variable = (name: string, value: string): Condition => ({ subject: 'Variable', name, test: 'Equal', value });

/**
 * What ties a route to its listener, beside its hosts. The module answers 421 before any route is chosen, if the
 * handshake was for another listener. The ports of somebody's own APISIX are not known.
 */
export function listenerConditions({ innerPort, type }: Listener): Condition[] {
  return [innerPort === undefined ? variable('scheme', type) : variable('server_port', String(innerPort))];
}
