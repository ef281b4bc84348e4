import { setTimeout as sleep } from 'node:timers/promises';
import type { KubeApi } from '../test/cluster/kube-api.ts';
import { idOf } from '../test/cluster/kube-paths.ts';
import { AdminProxy } from '../test/e2e/support/admin-proxy.ts';
import { type Observer, watchStatuses } from './observer.ts';
import { median } from './report.ts';
import type { Subject } from './subject.ts';
import { newAddress, type Workload } from './workload.ts';

const ROUTE_SAMPLES = 100;
const ENDPOINT_SAMPLES = 100;
const RESTARTS = 5;
const CHANGES_PER_SECOND = 10;
const CHURN_SECONDS = 60;
const SLICE_SECONDS = 5;
const WRITES_COUNTED_MS = 5000;

const FIGURES = [
  'served',
  'statuses',
  'route',
  'endpoint',
  'restart',
  // The floor has no samples of the rest.
  'duringColdStart',
  'duringStatuses',
  'restartWrites',
  'residentMb',
  'peakMb',
  'cores',
  'coresBetweenResyncs',
] as const;

/** Samples of each figure. Times are in milliseconds. */
export type Figures = Record<(typeof FIGURES)[number], number[]>;

export function pool(rounds: Partial<Figures>[]): Figures {
  return Object.fromEntries(FIGURES.map((name) => [name, rounds.flatMap((round) => round[name] ?? [])])) as Figures;
}

export interface Stage {
  api: KubeApi;
  workload: Workload;
  observer: Observer;
  adminUrl: string;
}

type Step = () => Promise<unknown>;

async function timed(run: Step): Promise<number> {
  const start = performance.now();
  await run();
  return performance.now() - start;
}

/** The observer starts when Kubernetes has the change, whoever then writes it to the gateway. */
function timeChange(make: Step, passOn: Step, live: Step): Promise<number> {
  return timed(() => make().then(() => Promise.all([passOn(), live()])));
}

/** Pauses of uneven length keep the samples out of step with APISIX's own timers. */
async function sample(times: number, run: (index: number) => Promise<number>): Promise<number[]> {
  const samples = [];
  for (let index = 0; index < times; index++) {
    await sleep(150 + ((index * 61.8) % 100));
    samples.push(await run(index));
  }
  return samples;
}

/** Takes every figure of one subject, on a fresh cluster and gateway. */
export async function measure(
  subject: Subject,
  { api, workload, observer, adminUrl }: Stage,
): Promise<Partial<Figures>> {
  let changes = 0;
  /** Replaces all Pods of the next Service by one, so that the first answer after the change shows it. */
  const endpointChange = () => {
    const [service, address] = [changes++ % workload.services, newAddress()];
    const slice = workload.slice(service, [address]);
    return {
      make: () => api.patch('EndpointSlice', idOf(slice), { endpoints: slice.endpoints }),
      passOn: subject.prepare(slice),
      expect: (quietly = false) => observer.expectEndpoint(service, address, quietly),
    };
  };
  const timeEndpointChange = async (quietly = false) => {
    const { make, passOn, expect } = endpointChange();
    return timeChange(make, passOn, await expect(quietly));
  };
  const isController = subject.usage !== undefined;
  const interject = (moment: Promise<unknown>, quietly: boolean) =>
    isController ? moment.then(() => sample(3, () => timeEndpointChange(quietly))) : undefined;

  const [someStatuses, allStatuses] = await watchStatuses(api, [Math.ceil(workload.routes / 3), workload.routes]);
  const start = performance.now();
  const [, served, statuses, duringColdStart, duringStatuses] = await Promise.all([
    subject.coldStart(),
    observer.everyRouteServed().then(() => [performance.now() - start]),
    allStatuses.then((time) => [time - start]),
    interject(isController ? observer.someRoutesWritten() : Promise.resolve(), true),
    interject(someStatuses, false),
  ]);
  await observer.checkEveryRoute();
  await settle(subject);

  const route = await sample(ROUTE_SAMPLES, async (index) => {
    const object = workload.route(workload.routes + index);
    return timeChange(
      () => api.create(object),
      subject.prepare(object),
      await observer.expectRoute(workload.routes + index),
    );
  });
  const endpoint = await sample(ENDPOINT_SAMPLES, () => timeEndpointChange());
  const usage = subject.usage && (await underChurn(subject.usage, () => endpointChange().make()));

  const changeWhileDown = async () => {
    await subject.stop();
    const { make, passOn, expect } = endpointChange();
    await make().then(passOn);
    return expect();
  };
  const restart = await sample(RESTARTS, async () => {
    const live = await changeWhileDown();
    const time = await timed(() => subject.restart().then(live));
    await settle(subject);
    return time;
  });

  const restartWrites: number[] = [];
  if (isController) {
    const proxy = await AdminProxy.start(adminUrl);
    const live = await changeWhileDown();
    await subject.restart(proxy.url).then(live);
    await sleep(WRITES_COUNTED_MS);
    await settle(subject);
    restartWrites.push(proxy.writes().length);
    await subject.stop();
    await proxy.close();
  }
  return { served, statuses, route, endpoint, restart, duringColdStart, duringStatuses, restartWrites, ...usage };
}

/** Waits, for at most two minutes, until a controller has finished what it does in the background. */
async function settle({ usage }: Subject): Promise<void> {
  for (let second = 0; second < 120; second++) {
    const before = usage?.().cpuSeconds ?? 0;
    await sleep(1000);
    if ((usage?.().cpuSeconds ?? 0) - before < 0.05) return;
  }
}

async function underChurn(
  usage: NonNullable<Subject['usage']>,
  change: () => Promise<unknown>,
): Promise<Partial<Figures>> {
  const cpuNow = () => ({ cpu: usage().cpuSeconds, time: performance.now() / 1000 });
  const coresSince = (from: ReturnType<typeof cpuNow>, to = cpuNow()) => (to.cpu - from.cpu) / (to.time - from.time);
  const start = cpuNow();
  const [made, slices] = [[] as Promise<unknown>[], [] as number[]];
  for (let slice = start; slices.length < CHURN_SECONDS / SLICE_SECONDS; slice = cpuNow()) {
    for (let index = 0; index < CHANGES_PER_SECOND * SLICE_SECONDS; index++) {
      made.push(change());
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
