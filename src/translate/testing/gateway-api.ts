import type { Options } from '../shared/lookup.ts';
import { resource } from './objects.ts';
import { type Input, Scene } from './scene.ts';

export const CONTROLLER = 'apisix.apache.org/apisix-operator';

/** The options of the data plane of the Gateway `default/edge`. A golden file gives the same under `options`. */
export const GATEWAY_PLANE = { controllerName: CONTROLLER, owner: 'Gateway/default/edge' };

export const gatewayClass = (name = 'apisix', controllerName = CONTROLLER): object =>
  resource('GatewayClass', name, { controllerName });

export const HTTP_LISTENER = { name: 'http', port: 80, protocol: 'HTTP' };

export const gateway = (listeners: object[] = [HTTP_LISTENER], spec: object = {}, id = 'default/edge'): object =>
  resource('Gateway', id, { gatewayClassName: 'apisix', listeners, ...spec });

/** The data plane of `default/edge`, with its class applied. */
export function gatewayScene(inputs: Input, options: Partial<Options> = {}): Promise<Scene> {
  return new Scene({ ...GATEWAY_PLANE, ...options }).apply(gatewayClass(), inputs);
}

/** One that names `default/edge`. */
export const listenerSet = (id: string, listeners: object[], metadata?: object): object =>
  resource('ListenerSet', id, { parentRef: { namespace: 'default', name: 'edge' }, listeners }, metadata);

export const namespace = (name: string, labels: object = {}): object =>
  resource('Namespace', name, undefined, { labels });
