import type { State } from '../../model/gateway-state.ts';
import type { Way } from '../apisix-model.ts';
import type { Oracle } from '../judge.ts';
import type { World } from '../play.ts';
import type { Probe } from '../probes.ts';
import { GatewayIntent } from './intent.ts';
import { furnitureOf, manifestOf, type OWNERS, PORTS, type Sketch } from './manifests.ts';
import { fatesAt } from './pod-model.ts';

const PATHS = ['/', '/admin', '/admin/a', '/admin/keys/a', '/billing/a'];
const requests = (host: string, paths: string[], ...kinds: [string, Probe['headers']][]) =>
  paths.flatMap((path) => kinds.map(([method, headers]) => ({ host, path, method, headers })));

const REQUESTS = [
  ...['a.shop.test', 'b.shop.test', 'other.test'].flatMap((host) =>
    requests(host, PATHS, ['GET', {}], ['POST', {}], ['GET', { x: '1' }]),
  ),
  ...requests('rpc.shop.test', ['/admin/a', '/admin/b', '/billing/a'], ['POST', {}], ['POST', { x: '1' }]),
];
const MISDIRECTED = requests('a.shop.test', PATHS, ['GET', {}]).map((one) => ({ ...one, serverName: 'b.shop.test' }));

const PROBES: Probe[] = [
  ...PORTS.http.flatMap((port) => REQUESTS.map((one): Probe => ({ ...one, scheme: 'http', port }))),
  ...PORTS.https.flatMap((port) =>
    [...REQUESTS, ...MISDIRECTED].map((one): Probe => ({ ...one, scheme: 'https', port })),
  ),
];

/** One Gateway, and the Service that takes requests to its pod. Behind a GatewayProxy there is port 80 alone. */
export class GatewayWorld implements World {
  readonly furniture: any[];
  readonly oracle: Oracle;
  #innerPorts = new Map<number | undefined, number>();
  #known = new WeakMap<State, Map<Probe, (Way | undefined)[]>>();

  constructor(
    readonly plane: keyof typeof OWNERS,
    hasModule: boolean,
  ) {
    this.furniture = furnitureOf(plane);
    if (plane === 'proxy') this.#innerPorts.set(80, 9080);
    this.oracle = {
      probes: PROBES.filter(({ port }) => plane === 'provisioned' || port === 80),
      read: (manifests) => new GatewayIntent(manifests, hasModule),
      fatesOf: (state, probe) => this.#fatesOf(state, probe),
    };
  }

  manifestOf(id: string, sketch: Sketch): any {
    return manifestOf(id, sketch, this.plane);
  }

  expose({ spec }: any): void {
    this.#innerPorts = new Map(spec.ports.map(({ port, targetPort }: any) => [port, targetPort]));
    this.#known = new WeakMap();
  }

  #fatesOf(state: State, probe: Probe): (Way | undefined)[] {
    const port = this.#innerPorts.get(probe.port);
    const byProbe = this.#known.get(state) ?? new Map();
    if (!byProbe.has(probe))
      this.#known.set(state, byProbe.set(probe, port ? fatesAt(state, probe, port) : [undefined]));
    return byProbe.get(probe);
  }
}
