import { afterEach } from 'vitest';
import { PORT_POOLS, type PortType } from '../../../src/model/listener.ts';
import { listenerPorts } from '../../../src/provision/listener-ports.ts';
import { GATEWAY_PLANE, gatewayClass } from '../../../src/translate/testing/gateway-api.ts';
import { type Input, Scene } from '../../../src/translate/testing/scene.ts';
import { requireIsolation } from '../../cluster/network.ts';
import type { Answer, SendOptions } from '../../cluster/send.ts';
import { type Change, type ModuleGateway, useModuleGateway } from './module-gateway.ts';
import { requestThrough } from './traffic.ts';

/** Apart from the test's other servers, whose ports may fall into the pools. */
export const GATEWAY_ADDRESS = '127.0.0.9';

/** As long as no two ports of a test are equal modulo the size of a pool. */
export const innerPort = (type: PortType, port: number): number =>
  PORT_POOLS[type].first + (port % PORT_POOLS[type].size);

/** The Gateway `default/edge` with no cluster: the real translators, and a real APISIX with a provisioned one's ports. */
export class ListenerGateway {
  scene = new Scene(GATEWAY_PLANE);
  private written = new Map<string, Change>();

  constructor(readonly module: ModuleGateway) {}

  /** The change is live when this returns. */
  async apply(...inputs: Input[]): Promise<void> {
    await this.scene.apply(gatewayClass(), inputs);
    await this.write();
  }

  async delete(...keys: string[]): Promise<void> {
    await this.scene.delete(...keys);
    await this.write();
  }

  async reset(): Promise<void> {
    this.scene = new Scene(GATEWAY_PLANE);
    await this.write();
  }

  /** The URL names the listener's port, unless it is the default. */
  request(url: string, options?: SendOptions): Promise<Answer> {
    const { port } = new URL(url);
    const ports = { http: innerPort('http', Number(port || 80)), https: innerPort('https', Number(port || 443)) };
    return requestThrough({ address: GATEWAY_ADDRESS, ports }, url, options);
  }

  /** The status, or `closed` if there is no answer. */
  status(url: string, options?: SendOptions): Promise<number | 'closed'> {
    return this.request(url, options).then(
      ({ status }) => status,
      () => 'closed',
    );
  }

  private async write(): Promise<void> {
    const { held } = this.scene;
    const changes: Change[] = [...held].flatMap(([key, { type, id, body }]) =>
      JSON.stringify(this.written.get(key)?.body) === JSON.stringify(body) ? [] : { type, id, body },
    );
    for (const [key, { type, id }] of this.written) if (!held.has(key)) changes.push({ type, id });
    this.written = new Map(held);
    if (changes.length > 0) await this.module.apply(...changes);
  }
}

/** One for the enclosing `describe`, emptied after each test. It has one worker, so that all requests share its pools. */
export function useListenerGateway(apisix: { ssl?: object } = {}): ListenerGateway {
  requireIsolation();
  const ports = listenerPorts([GATEWAY_ADDRESS]);
  const config = {
    ...ports,
    apisix: { ...ports.apisix, ssl: { ...ports.apisix.ssl, ...apisix.ssl } },
    nginx_config: { ...ports.nginx_config, worker_processes: 1 },
  };
  const gateway = new ListenerGateway(useModuleGateway({ config }));
  afterEach(() => gateway.reset());
  return gateway;
}
