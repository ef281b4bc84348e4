import { onTestFailed, onTestFinished } from 'vitest';
import type { OperatorSettings } from '../../src/operator/operator.ts';
import type { GatewayOptions } from '../cluster/gateway.ts';
import { endpoints, service } from '../e2e/support/manifests.ts';
import { readState } from './gateway-state.ts';
import { Rig } from './rig.ts';
import type { Witness } from './witness.ts';

export { GATEWAY_MODES as MODES } from '../cluster/gateway.ts';

export const WEB = 'upstreams/apisix_svc_default_web_80';
export const routeKey = (name: string) => `routes/apisix_ar_default_${name}_main`;
export const hostsOf = (upstream: any) => Object.values<any>(upstream.nodes).map(({ host }) => host);

/** A rig for one test, with the Service `web`. Its operator is not started. */
export async function scenario(gateways: GatewayOptions[], settings?: Partial<OperatorSettings>) {
  const rig = new Rig(settings);
  onTestFinished(() => rig.close());
  onTestFailed(() => console.error(rig.log.slice(-30).join('')));
  for (const options of gateways) await rig.addGateway(options);
  rig.apply(service('web'), endpoints('web', ['10.244.200.1']));
  const [first] = rig.witnesses as [Witness];
  return {
    rig,
    gateway: first.gateway,
    proxy: first.proxy,
    /** Applies the manifests, and waits until the operator has nothing left to do. */
    async sync(...manifests: any[]) {
      rig.apply(...manifests);
      if (!rig.operator) rig.start();
      await rig.idle();
    },
    held: async (key: string, index = 0) => (await readState((rig.witnesses[index] as Witness).gateway)).get(key),
    condition: (source: string, type = 'Ready') =>
      rig.manifests.get(source).status?.conditions.find((condition: any) => condition.type === type),
  };
}
