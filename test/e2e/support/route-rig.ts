import { afterEach, beforeEach } from 'vitest';
import { gateway, gatewayScene } from '../../../src/translate/testing/gateway-api.ts';
import { resource } from '../../../src/translate/testing/objects.ts';
import type { Input, Scene } from '../../../src/translate/testing/scene.ts';
import type { GatewayOptions } from '../../cluster/gateway.ts';
import { LOOPBACK } from '../../cluster/network.ts';
import type { Answer, SendOptions } from '../../cluster/send.ts';
import { send } from '../../cluster/send.ts';
import { type Change, type ModuleGateway, useModuleGateway } from './module-gateway.ts';
import { type Script, type Seen, startBackend } from './scripted-backend.ts';

const INNER_PORT = /(?<="server_port","==",)"\d+"/g;

export const to = (name: string, more: object = {}): object => ({ name, port: 80, ...more });
export const under = (value: string, more: object = {}): object[] => [{ path: { type: 'PathPrefix', value }, ...more }];

/** A filter whose settings are in the field that is named like its type. */
export function filter(type: string, settings: object): object {
  return { type, [type.replace(/^(URL|CORS|.)/, (start) => start.toLowerCase())]: settings };
}

export function routeOf(rules: object[], kind: 'HTTPRoute' | 'GRPCRoute' = 'HTTPRoute', name = 'app'): object {
  return resource(kind, name, { parentRefs: [{ name: 'edge' }], rules });
}

/** Routes from manifests to traffic with no cluster: the real translation, one APISIX, and Pods in this process. */
export class RouteRig {
  scene!: Scene;
  /** What the Pods have got, oldest first. */
  readonly seen: Seen[] = [];
  private readonly written = new Map<string, string>();
  private readonly closers: (() => unknown)[] = [];

  constructor(readonly gateway: ModuleGateway) {}

  async reset(): Promise<void> {
    this.scene = await gatewayScene(gateway());
    this.seen.length = 0;
  }

  async close(): Promise<void> {
    await Promise.all(this.closers.splice(0).map((close) => close()));
  }

  onClose(close: () => unknown): void {
    this.closers.push(close);
  }

  /** A Service with port 80, whose Pods listen on these ports. */
  async expose(name: string, ports: number[], appProtocol?: string): Promise<void> {
    const labels = { 'kubernetes.io/service-name': name };
    const old = this.scene.store.list('EndpointSlice', 'service', `default/${name}`).length;
    await this.scene.delete(...Array.from({ length: old }, (_, index) => `EndpointSlice/default/${name}-${index}`));
    await this.scene.apply(
      resource('Service', name, { clusterIP: 'None', ports: [{ name: 'main', port: 80, appProtocol }] }),
      ports.map((port, index) => ({
        ...resource('EndpointSlice', `${name}-${index}`, undefined, { labels }),
        ports: [{ name: 'main', port }],
        endpoints: [{ addresses: [LOOPBACK] }],
      })),
    );
  }

  /** Its Pods are named `name-0` and so on. Gives their ports. */
  async deploy(name: string, options: { pods?: number; script?: Script; http2?: boolean } = {}): Promise<number[]> {
    const { pods = 1, script, http2 } = options;
    const started = Array.from({ length: pods }, (_, index) =>
      startBackend(`${name}-${index}`, this.seen, script, http2),
    );
    const listeners = await Promise.all(started);
    for (const { close } of listeners) this.onClose(close);
    const ports = listeners.map(({ port }) => port);
    await this.expose(name, ports, http2 ? 'kubernetes.io/h2c' : undefined);
    return ports;
  }

  /** What the manifests so far come to, with the listener at this APISIX's port. */
  objects(): Change[] {
    const port = `"${this.gateway.apisix.ports.http}"`;
    return [...this.scene.held.values()].map(({ type, id, body }) => ({
      type,
      id,
      body: JSON.parse(JSON.stringify(body).replace(INNER_PORT, port)),
    }));
  }

  /** Applies manifests, and writes what has changed as one batch. */
  async apply(...inputs: Input[]): Promise<void> {
    await this.scene.apply(...inputs);
    const wanted = new Map(this.objects().map((change) => [`${change.type}/${change.id}`, change]));
    const changes = [...wanted].flatMap(([key, change]) =>
      this.written.get(key) === JSON.stringify(change) ? [] : change,
    );
    for (const [key, text] of this.written)
      if (!wanted.has(key)) changes.push({ ...JSON.parse(text), body: undefined });
    await this.gateway.apply(...changes);
    this.written.clear();
    for (const [key, change] of wanted) this.written.set(key, JSON.stringify(change));
  }

  serve(...rules: object[]): Promise<void> {
    return this.apply(routeOf(rules));
  }

  /** The path goes out exactly as it is written. */
  ask(path: string, options: SendOptions = {}): Promise<Answer> {
    return send(this.gateway.url('http', '/'), { path, ...options, headers: { host: 'app.test', ...options.headers } });
  }

  /** The Pod that answers, or else the status. */
  async who(path: string, options?: SendOptions): Promise<string | number> {
    const { status, json } = await this.ask(path, options);
    return status === 200 ? json.pod : status;
  }

  async tally(count: number, sample: () => Promise<string | number>): Promise<Record<string, number>> {
    const counts: Record<string, number> = {};
    for (let sent = 0; sent < count; sent += 10)
      for (const outcome of await Promise.all(Array.from({ length: 10 }, sample)))
        counts[outcome] = (counts[outcome] ?? 0) + 1;
    return counts;
  }
}

/** Each test starts with a Gateway and nothing else. All are skipped without the real APISIX. */
export function useRouteRig(options?: GatewayOptions): RouteRig {
  const rig = new RouteRig(useModuleGateway(options));
  beforeEach(() => rig.reset());
  afterEach(() => rig.close());
  return rig;
}
