import { Agent } from 'node:http';
import { eventually } from '../../test/cluster/eventually.ts';
import type { Answer } from '../../test/cluster/send.ts';
import { pause, timed } from '../timing.ts';
import { newAddress } from '../workload.ts';
import { latenciesOf } from './load.ts';
import { ask, type Site } from './site.ts';

const EAGER = { timeoutMs: 120_000, intervalMs: 1 };
const SAMPLES = 100;
const CONNECTIONS = 8;

/** Milliseconds: until each change was live, and of each request to a route that never changes. */
export interface ChangeFigures {
  route: number[];
  endpoint: number[];
  atRest: number[];
  inEndpointChurn: number[];
  inRouteChurn: number[];
}

interface Change {
  object: any;
  /** The route that shows it. */
  route: number;
  isLive(answer: Answer): boolean;
}

/** Makes changes to one site. Route 0 and its Service are left alone, for the steady requests. */
class Changes {
  readonly #agents = Array.from({ length: CONNECTIONS }, () => new Agent({ keepAlive: true }));
  #routes = 0;
  #slices = 0;

  constructor(readonly site: Site) {}

  readonly newRoute = (): Change => {
    const { workload } = this.site;
    const route = workload.routes + this.#routes++;
    return { object: workload.route(route), route, isLive: ({ status }) => status === 200 };
  };

  /** Replaces all Pods of a Service by one, so that the first answer after the change shows it. */
  readonly movedPod = (): Change => {
    const { workload } = this.site;
    const [route, address] = [1 + (this.#slices++ % (workload.services - 1)), newAddress()];
    return { object: workload.slice(route, [address]), route, isLive: ({ text }) => text === address };
  };

  /** From the return of the apply to the first answer that shows it. The other connections must follow. */
  async timesToLive(next: () => Change, seconds: number): Promise<number[]> {
    const [times, until] = [[] as number[], performance.now() + seconds * 1000];
    while (times.length < SAMPLES && performance.now() < until) {
      await pause();
      const change = next();
      const rest = await this.site.apply(change.object);
      const agent = this.#agents[times.length % CONNECTIONS] as Agent;
      times.push(await timed(() => Promise.all([rest(), this.#live(change, agent)])));
      for (const other of this.#agents) await this.#live(change, other);
    }
    return times;
  }

  /** The last change must be live in the end, or the churn would prove nothing. */
  async latenciesIn(next: () => Change, perSecond: number, seconds: number): Promise<number[]> {
    let last: Change | undefined;
    const change = async () => {
      last = next();
      await (await this.site.apply(last.object))();
    };
    const times = await latenciesOf(steadyLoad(this.site, seconds), { perSecond, change });
    for (const agent of this.#agents) await this.#live(last as Change, agent);
    return times;
  }

  #live({ route, isLive }: Change, agent: Agent): Promise<unknown> {
    return eventually(async () => isLive(await ask(this.site, route, { agent })), EAGER);
  }
}

export const steadyLoad = ({ address, ports, workload }: Site, seconds: number) => ({
  address,
  port: ports.http,
  ...workload.placeOf(0),
  seconds,
});

export async function measureChanges(site: Site, seconds: number): Promise<ChangeFigures> {
  const changes = new Changes(site);
  return {
    route: await changes.timesToLive(changes.newRoute, seconds),
    endpoint: await changes.timesToLive(changes.movedPod, seconds),
    atRest: await latenciesOf(steadyLoad(site, seconds)),
    inEndpointChurn: await changes.latenciesIn(changes.movedPod, 5, seconds),
    inRouteChurn: await changes.latenciesIn(changes.newRoute, 1, seconds),
  };
}
