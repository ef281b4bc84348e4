import { setTimeout as sleep } from 'node:timers/promises';
import type { KubeApi } from '../../test/cluster/kube-api.ts';
import { idOf } from '../../test/cluster/kube-paths.ts';
import { AdminProxy } from '../../test/e2e/support/admin-proxy.ts';
import { settle } from '../controller.ts';
import { median } from '../statistics.ts';
import type { Subject } from '../subject.ts';
import { pause, timed } from '../timing.ts';
import { newAddress, type Workload } from '../workload.ts';
import type { Figures } from './figures.ts';
import { type Observer, watchStatuses } from './observer.ts';

const INTERJECTIONS = 3;
const CHANGES_PER_SECOND = 10;
const CHURN_SECONDS = 60;
const SLICE_SECONDS = 5;
const WRITES_COUNTED_MS = 5000;

export interface Stage {
  api: KubeApi;
  workload: Workload;
  observer: Observer;
  adminUrl: string;
}

type Step = () => Promise<unknown>;
type Samples = Promise<Partial<Figures>>;

/** The observer starts when Kubernetes has the change, whoever then writes it to the gateway. */
function timeChange(make: Step, passOn: Step, live: Step): Promise<number> {
  return timed(() => make().then(() => Promise.all([passOn(), live()])));
}

/** One subject on a fresh cluster and gateway, and how each figure is taken of it. */
export class Trial {
  #routes = 0;
  #changes = 0;

  constructor(
    readonly subject: Subject,
    readonly stage: Stage,
  ) {}

  async coldStart(): Samples {
    const { api, workload, observer } = this.stage;
    const [someStatuses, allStatuses] = await watchStatuses(api, [Math.ceil(workload.routes / 3), workload.routes]);
    const start = performance.now();
    const [, served, statuses, duringColdStart, duringStatuses] = await Promise.all([
      this.subject.coldStart(),
      observer.everyRouteServed().then(() => [performance.now() - start]),
      allStatuses.then((time) => [time - start]),
      this.#interject(observer.someRoutesWritten, true),
      this.#interject(() => someStatuses, false),
    ]);
    await observer.checkEveryRoute();
    await settle(this.subject);
    return { served, statuses, duringColdStart, duringStatuses };
  }

  async oneMoreRoute(): Samples {
    const { api, workload, observer } = this.stage;
    const index = workload.routes + this.#routes++;
    const route = workload.route(index);
    const [passOn, live] = [this.subject.prepare(route), await observer.expectRoute(index)];
    return { route: [await timeChange(() => api.create(route), passOn, live)] };
  }

  async endpointChange(): Samples {
    return { endpoint: [await this.#timeEndpointChange(false)] };
  }

  async churn(): Samples {
    const { usage } = this.subject;
    if (!usage) return {};
    const cpuNow = () => ({ cpu: usage().cpuSeconds, time: performance.now() / 1000 });
    const coresSince = (from: ReturnType<typeof cpuNow>, to = cpuNow()) => (to.cpu - from.cpu) / (to.time - from.time);
    const start = cpuNow();
    const [made, slices] = [[] as Promise<unknown>[], [] as number[]];
    for (let slice = start; slices.length < CHURN_SECONDS / SLICE_SECONDS; slice = cpuNow()) {
      for (let index = 0; index < CHANGES_PER_SECOND * SLICE_SECONDS; index++) {
        made.push(this.#nextChange().make());
        await sleep((start.time + made.length / CHANGES_PER_SECOND) * 1000 - performance.now());
      }
      slices.push(coresSince(slice));
    }
    await Promise.all(made);
    const { residentMb, peakMb } = usage();
    // Most slices have no resync in them.
    return {
      residentMb: [residentMb],
      peakMb: [peakMb],
      cores: [coresSince(start)],
      coresBetweenResyncs: [median(slices)],
    };
  }

  async restart(): Samples {
    const live = await this.#changeWhileDown();
    const time = await timed(() => this.subject.restart().then(live));
    await settle(this.subject);
    return { restart: [time] };
  }

  /** Leaves a controller stopped. */
  async restartWrites(): Samples {
    if (!this.subject.usage) return {};
    const proxy = await AdminProxy.start(this.stage.adminUrl);
    const live = await this.#changeWhileDown();
    await this.subject.restart(proxy.url).then(live);
    await sleep(WRITES_COUNTED_MS);
    await settle(this.subject);
    const writes = proxy.writes().length;
    await this.subject.stop();
    await proxy.close();
    return { restartWrites: [writes] };
  }

  /** Replaces all Pods of the next Service by one, so that the first answer after the change shows it. */
  #nextChange() {
    const { api, workload, observer } = this.stage;
    const [service, address] = [this.#changes++ % workload.services, newAddress()];
    const slice = workload.slice(service, [address]);
    return {
      make: () => api.patch('EndpointSlice', idOf(slice), { endpoints: slice.endpoints }),
      passOn: this.subject.prepare(slice),
      expect: (quietly = false) => observer.expectEndpoint(service, address, quietly),
    };
  }

  async #timeEndpointChange(quietly: boolean): Promise<number> {
    const { make, passOn, expect } = this.#nextChange();
    return timeChange(make, passOn, await expect(quietly));
  }

  async #interject(moment: Step, quietly: boolean): Promise<number[]> {
    await moment();
    const times = [];
    while (times.length < INTERJECTIONS) times.push(await pause().then(() => this.#timeEndpointChange(quietly)));
    return times;
  }

  async #changeWhileDown(): Promise<Step> {
    await this.subject.stop();
    const { make, passOn, expect } = this.#nextChange();
    await make().then(passOn);
    return expect();
  }
}
