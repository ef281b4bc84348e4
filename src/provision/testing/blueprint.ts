import type { GatewayParameters } from '../../api/gateway-parameters.ts';
import type { Blueprint } from '../blueprint.ts';
import { mergeParameters } from '../parameters.ts';

/** Of the Gateway `shop/edge`, with one HTTP listener. */
export function blueprint(parameters: GatewayParameters = {}, more: Partial<Blueprint> = {}): Blueprint {
  return {
    gateway: { namespace: 'shop', name: 'edge', uid: 'uid-1', className: 'apisix' },
    controller: 'ours',
    name: 'edge-apisix',
    labels: {},
    annotations: {},
    listeners: [{ type: 'http', port: 80, innerPort: 20016 }],
    addresses: [],
    parameters: mergeParameters(parameters),
    ...more,
  };
}
