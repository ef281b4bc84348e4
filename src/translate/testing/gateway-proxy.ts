import type { Options } from '../shared/lookup.ts';
import { CONTROLLER, gateway, gatewayScene, HTTP_LISTENER } from './gateway-api.ts';
import { resource } from './objects.ts';
import type { Input, Scene } from './scene.ts';

const GROUP = 'apisix.apache.org';

/** The options of the data plane of the GatewayProxy `default/own`. */
export const PROXY_PLANE = { owner: 'GatewayProxy/default/own', ingressClass: '', flagsClass: 'apisix' };

export function gatewayProxy(controlPlane: object = { endpoints: ['http://admin.test:9180'] }, spec: object = {}): any {
  const auth = { type: 'AdminKey', adminKey: { value: 'admin' } };
  const provider = { type: 'ControlPlane', controlPlane: { auth, ...controlPlane } };
  return resource('GatewayProxy', 'own', { provider, ...spec });
}

export function proxiedGateway(listeners: object[] = [HTTP_LISTENER], spec: object = {}, id?: string): object {
  const infrastructure = { parametersRef: { group: GROUP, kind: 'GatewayProxy', name: 'own' } };
  return gateway(listeners, { infrastructure, ...spec }, id);
}

export function proxiedClass(name: string, controller = CONTROLLER): object {
  const parameters = { apiGroup: GROUP, kind: 'GatewayProxy', name: 'own', namespace: 'default', scope: 'Namespace' };
  return resource('IngressClass', name, { controller, parameters });
}

/** That data plane, with the GatewayProxy and the GatewayClass applied. */
export function proxyScene(inputs: Input, options: Partial<Options> = {}): Promise<Scene> {
  return gatewayScene([gatewayProxy(), inputs], { ...PROXY_PLANE, ...options });
}
