import { afterAll, beforeAll, beforeEach } from 'vitest';
import { DEFAULT_CONTROLLER_NAME } from '../../../src/cli/translation-settings.ts';
import { eventually, type Patience } from '../../cluster/eventually.ts';
import type { Pod } from '../../cluster/pod.ts';
import type { Answer, SendOptions } from '../../cluster/send.ts';
import { type Channel, gatewayApiCrds } from '../../tools/gateway-api.ts';
import { showLog } from './index.ts';
import type { OperatorOptions } from './operator.ts';
import { requestThrough } from './traffic.ts';
import { World, type WorldOptions } from './world.ts';

export const GATEWAY_API = 'gateway.networking.k8s.io/v1';
export const HTTP_LISTENER = { name: 'http', port: 80, protocol: 'HTTP' };
const SMALL_AND_QUICK = { replicas: 1, workers: 1, shutdown: { delaySeconds: 0, timeoutSeconds: 1 } };
const POD_START: Patience = { timeoutMs: 90_000 };

export interface GatewayWorldOptions extends WorldOptions {
  /** Default: experimental. */
  channel?: Channel;
  /** For every Gateway's pods, over one replica with one worker that stops at once. */
  defaults?: object;
}

/** A resource of Gateway API. `id` is `name` or `namespace/name`. */
export function gatewayApi(kind: string, id: string, spec: object): any {
  const [name, namespace = 'default'] = id.split('/').reverse();
  return { apiVersion: GATEWAY_API, kind, metadata: { name, namespace }, spec };
}

export function gatewayClass(name: string, spec: object = {}): any {
  const wholeSpec = { controllerName: DEFAULT_CONTROLLER_NAME, ...spec };
  return { apiVersion: GATEWAY_API, kind: 'GatewayClass', metadata: { name }, spec: wholeSpec };
}

/** A Gateway of the class `apisix`, by default with one HTTP listener on port 80. */
export function gateway(id: string, listeners: object[] = [HTTP_LISTENER], spec: object = {}): any {
  return gatewayApi('Gateway', id, { gatewayClassName: 'apisix', listeners, ...spec });
}

/** A Gateway as its clients see it: at its address, and at its listeners' ports. */
export class Entrance {
  constructor(readonly address: string) {}

  /** Asks for a URL as if its host pointed here. TLS is verified only against `ca`. */
  request(url: string, options?: SendOptions): Promise<Answer> {
    const port = Number(/^https?:\/\/[^/?]*:(\d+)(?:[/?]|$)/.exec(url)?.[1]);
    const ports = { http: port || 80, https: port || 443 };
    return requestThrough({ address: this.address, ports }, url, options);
  }

  /** Repeats a request until it gets this status, and gives that answer. */
  answers(status: number, url: string, options?: SendOptions, patience?: Patience): Promise<Answer> {
    return eventually(async () => {
      const answer = await this.request(url, options);
      if (answer.status === status) return answer;
      throw new Error(`${url} answers ${answer.status}, not ${status}: ${answer.text.slice(0, 300)}`);
    }, patience);
  }
}

/** A world whose operator serves Gateway API and the class `apisix`. It has no APISIX of the flags unless asked. */
export class GatewayWorld extends World {
  readonly #channel: Channel;

  constructor({
    channel = 'experimental',
    defaults,
    operator = {},
    gateway = false,
    ...rest
  }: GatewayWorldOptions = {}) {
    const args = ['--gateway-api', `--gateway-defaults=${JSON.stringify({ ...SMALL_AND_QUICK, ...defaults })}`];
    const withFlags = (given: OperatorOptions): OperatorOptions => ({
      ...given,
      args: [...args, ...(given.args ?? [])],
    });
    super({ ...rest, gateway, operator: operator && withFlags(operator) });
    this.#channel = channel;
  }

  override async installCrds(path?: string): Promise<void> {
    await super.installCrds(path);
    if (path) return;
    await super.installCrds(gatewayApiCrds(this.#channel));
    await eventually(() => this.api.apply(gatewayClass('apisix')));
  }

  /** Applies a Gateway, and waits until it is Programmed. */
  async open(manifest: any): Promise<Entrance> {
    await this.api.apply(manifest);
    return this.programmed(`${manifest.metadata.namespace ?? 'default'}/${manifest.metadata.name}`);
  }

  async programmed(id: string): Promise<Entrance> {
    await this.condition('Gateway', id, { type: 'Programmed', status: 'True' }, POD_START);
    return new Entrance((await this.api.get('Gateway', id)).status.addresses[0].value);
  }

  /** Waits until one of a route's parents has a condition of the current generation with these fields, and gives it. */
  parentCondition(kind: string, id: string, wanted: Record<string, string>, patience?: Patience): Promise<any> {
    return eventually(async () => {
      const { metadata, status } = await this.api.get(kind, id);
      const fields = Object.entries({ ...wanted, observedGeneration: metadata.generation });
      const found = (status?.parents ?? status?.ancestors ?? [])
        .flatMap(({ conditions }: any) => conditions)
        .find((condition: any) => fields.every(([field, value]) => condition[field] === value));
      if (found) return found;
      throw new Error(`${kind} ${id} is not ${JSON.stringify(wanted)}: it has status ${JSON.stringify(status)}`);
    }, patience);
  }

  /** The pods of a Gateway that are not being deleted. */
  podsOf(id: string): Pod[] {
    const [name = '', namespace = 'default'] = id.split('/').reverse();
    const pods = this.cluster.pods({ 'gateway.networking.k8s.io/gateway-name': name });
    return pods.filter((pod) => pod.id.startsWith(`${namespace}/`));
  }
}

/** As `useWorld`, with Gateway API on. Its Gateways' pods run APISIX, or the stand-in where there is none. */
export function useGatewayWorld(options?: GatewayWorldOptions): GatewayWorld {
  const world = new GatewayWorld(options);
  beforeAll(async () => void (await world.start()));
  afterAll(() => world.close());
  beforeEach(({ onTestFailed }) => {
    onTestFailed(() => {
      for (const operator of world.operators) showLog(operator.name, operator.log());
      for (const { process } of world.cluster.containers.slice(-3)) showLog(process.name, process.log());
    });
  });
  return world;
}
