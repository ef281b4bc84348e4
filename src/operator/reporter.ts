import { isDeepStrictEqual } from 'node:util';
import { type Address, keyOfObject, type Resource } from '../api/objects.ts';
import type { Report } from '../engine/engine.ts';
import type { Store } from '../engine/store.ts';
import { authorOf, rowOf } from '../kinds.ts';
import { type QueueMetrics, WorkQueue } from '../kube/work-queue.ts';
import type { Log } from '../lib/log.ts';
import { MultiMap } from '../lib/multi-map.ts';
import { GATEWAY_UNAVAILABLE } from '../model/outcome.ts';
import { type ObjectOutcome, type Readiness, readinessOf } from '../status/readiness.ts';
import { isProvisioned } from '../translate/v1alpha1/proxy-users.ts';
import { answerOf, BACKLOG, isBusy, isParent, type ReportedPlane } from './findings.ts';
import { GatewayReporter, isSigned } from './gateway-reporter.ts';
import { Pacer } from './pacer.ts';
import type { Source } from './source.ts';
import { StatusWriter } from './status-writer.ts';

export type { ReportedPlane };

const WRITES_AT_ONCE = 16;
// The watch may still be delivering an earlier status of ours when a later one is already written.
const ECHO_MS = 1000;

export interface ReporterOptions {
  store: Store;
  source: Source;
  log: Log;
  metrics?: QueueMetrics;
  installation: string;
  legacyConditions?: boolean;
}

interface Tie {
  /** Resources, by what they wait for in this data plane: an object's acknowledgement, or their own translation. */
  waiting: MultiMap;
  /** Its Gateway and ListenerSets. */
  parents: Set<string>;
  cut(): void;
}

const isOfGatewayApi = (source: string): boolean => rowOf(source)?.serve?.gatewayApi === true;

function addressesOf(planes: ReportedPlane[]): Address[] | undefined {
  const published = planes.map(({ addresses }) => addresses);
  if (!published.some(Boolean)) return undefined;
  return [...new Map(published.flatMap((list) => list ?? []).map((one) => [one.ip ?? one.hostname, one])).values()];
}

/** Tells each resource's author what became of it, once every data plane that it is attached to has answered. */
export class Reporter {
  readonly queue: WorkQueue;
  /** For Gateways and ListenerSets, which must not wait behind their thousands of routes. */
  private readonly parentQueue: WorkQueue;
  /** What was last found of each resource that had a fault or a warning. */
  readonly faulty = new Map<string, Readiness>();
  private readonly planes = new Map<ReportedPlane, Tie>();
  /** The one that the flags name. */
  private flags?: ReportedPlane;
  private readonly counts = new Pacer((parent) => this.enqueue(parent));
  private readonly status: StatusWriter;
  private readonly gatewayApi: GatewayReporter;
  /** A kind with no conditions cannot show what was said before, so its success is announced only after a write. */
  private readonly written = new Set<string>();
  /** The data planes that a resource has left since it was last reported on. */
  private readonly left = new Map<string, ReportedPlane[]>();

  constructor(private readonly options: ReporterOptions) {
    const { store, log, metrics } = options;
    this.status = new StatusWriter(options);
    this.gatewayApi = new GatewayReporter({
      ...options,
      status: this.status,
      faulty: this.faulty,
      planes: () => this.planes.keys(),
      wait: (plane, key, source) => this.planes.get(plane)?.waiting.add(key, source),
    });
    const work = (key: string): Promise<void> => (isOfGatewayApi(key) ? this.reportGatewayApi(key) : this.report(key));
    this.queue = new WorkQueue({ name: 'status', concurrency: WRITES_AT_ONCE, work, log, metrics });
    this.parentQueue = new WorkQueue({ name: 'Gateway status', concurrency: WRITES_AT_ONCE, work, log });
    store.on('status', this.onStatus).on('changed', this.onChanged);
  }

  add(plane: ReportedPlane): void {
    const { engine } = plane;
    const parents = new Set([...engine.reports.keys()].filter(isParent));
    const onReported = (source: string, report?: Report, previous?: Report): void => {
      if (!report) parents.delete(source);
      else if (!previous && isParent(source)) parents.add(source);
      if (report) this.enqueue(source);
      else if (previous) this.leave(plane, source);
      this.wake(plane, source);
    };
    const onOpened = (): void => this.wake(plane, BACKLOG);
    const onCounted = (parent: string): void => this.counts.changed(parent);
    engine.on('reported', onReported).on('counted', onCounted).desired.on('opened', onOpened);
    const cut = (): void =>
      void engine.off('reported', onReported).off('counted', onCounted).desired.off('opened', onOpened);
    this.planes.set(plane, { waiting: new MultiMap(), parents, cut });
    for (const source of engine.reports.keys()) this.enqueue(source);
    const { owner, flagsClass, controllerName } = engine.options;
    if (owner !== undefined || flagsClass !== undefined) return;
    this.flags = plane;
    if (controllerName !== undefined) for (const source of this.gatewayApi.signed(controllerName)) this.enqueue(source);
  }

  remove(plane: ReportedPlane): void {
    const tie = this.planes.get(plane);
    if (!tie) return;
    tie.cut();
    this.planes.delete(plane);
    for (const source of tie.waiting.keys().flatMap((key) => tie.waiting.get(key))) this.enqueue(source);
    for (const source of plane.engine.reports.keys()) this.leave(plane, source);
  }

  async stop(): Promise<void> {
    for (const { cut } of this.planes.values()) cut();
    this.options.store.off('status', this.onStatus).off('changed', this.onChanged);
    this.counts.stop();
    await Promise.all([this.queue.stop(), this.parentQueue.stop()]);
  }

  addressesChanged(plane: ReportedPlane): void {
    for (const source of this.planes.get(plane)?.parents ?? []) this.enqueue(source);
    if (isProvisioned(plane.engine.options)) return;
    for (const source of plane.engine.reports.keys())
      if (rowOf(source)?.serve?.status?.showsAddresses) this.enqueue(source);
  }

  /** Its `addresses` or `provisioning` are others than before. */
  planeChanged(plane: ReportedPlane): void {
    this.addressesChanged(plane);
    this.wake(plane, BACKLOG);
  }

  /** A pod has come or gone, so what was waited for, or blamed on it, may be decided now. */
  availabilityChanged(plane: ReportedPlane): void {
    for (const key of this.planes.get(plane)?.waiting.keys() ?? []) this.wake(plane, key);
    for (const source of this.planes.get(plane)?.parents ?? []) this.enqueue(source);
    for (const source of this.faulty.keys()) if (plane.engine.reports.has(source)) this.enqueue(source);
  }

  settled(plane: ReportedPlane, key: string, outcomeChanged: boolean): void {
    this.wake(plane, key);
    this.wake(plane, BACKLOG);
    if (!outcomeChanged) return;
    const { desired } = plane.engine;
    for (const concerned of [key, ...desired.referrersOf(key)]) {
      const source = desired.get(concerned)?.version.source;
      if (source) this.enqueue(authorOf(source));
    }
  }

  wrote({ engine }: ReportedPlane, key: string): void {
    const source = engine.desired.get(key)?.version.source ?? '';
    const rule = rowOf(source)?.serve?.status;
    if (rule && !rule.ready) this.written.add(source);
  }

  private readonly onStatus = (source: string): void => {
    const isOurs = this.isSigned(source) || [...this.planes.keys()].some(({ engine }) => engine.reports.has(source));
    if (isOurs && !this.counts.holds(source)) this.queueOf(source).addAfter(source, ECHO_MS);
  };

  /** An entry of ours may be on a resource that no data plane has, if its parent went while nobody led. */
  private readonly onChanged = (key: string): void => {
    if (this.isSigned(key)) this.enqueue(key);
  };

  private isSigned(key: string): boolean {
    const controllerName = this.flags?.engine.options.controllerName;
    return controllerName !== undefined && isSigned(this.options.store.peek(key), controllerName);
  }

  private queueOf(source: string): WorkQueue {
    return isParent(source) ? this.parentQueue : this.queue;
  }

  private enqueue(source: string): void {
    this.queueOf(source).add(source);
  }

  private async reportGatewayApi(source: string): Promise<void> {
    const left = this.left.get(source);
    if (this.flags) await this.gatewayApi.report(source, this.flags, left !== undefined);
    if (this.left.get(source) === left) this.left.delete(source);
  }

  private leave(plane: ReportedPlane, source: string): void {
    this.left.set(source, [...(this.left.get(source) ?? []), plane]);
    this.enqueue(source);
  }

  private wake(plane: ReportedPlane, key: string): void {
    const waiting = this.planes.get(plane)?.waiting;
    if (!waiting?.has(key) || (key === BACKLOG && isBusy(plane))) return;
    for (const source of waiting.take(key)) this.enqueue(source);
  }

  private async report(source: string): Promise<void> {
    const attached: ReportedPlane[] = [];
    const reports: Report[] = [];
    const outcomes: ObjectOutcome[] = [];
    for (const [plane, { waiting }] of this.planes) {
      const report = plane.engine.reports.get(source);
      if (plane.engine.isStale(source)) return waiting.add(source, source);
      if (!report) continue;
      const found = answerOf(plane, source);
      if ('waitsFor' in found) return waiting.add(found.waitsFor, source);
      attached.push(plane);
      reports.push(report);
      outcomes.push(...found);
    }
    const resource = reports[0]?.resource;
    if (!resource) return this.retract(source);

    this.left.delete(source);
    const readiness = readinessOf(
      reports.flatMap(({ problems }) => problems),
      outcomes,
    );
    const before = this.faulty.get(source);
    if (readiness.fault || readiness.warning) this.faulty.set(source, readiness);
    else this.faulty.delete(source);
    const wrote = this.written.delete(source) && !readiness.fault;
    const isNews = wrote || !isDeepStrictEqual(before, this.faulty.get(source));
    const unseen = readiness.fault?.reason === GATEWAY_UNAVAILABLE && !attached.some(({ fleet }) => fleet.hasBaseline);
    const dueIn = await this.status.tell(resource, { ...readiness, unseen }, addressesOf(attached), isNews);
    if (dueIn !== undefined) this.queue.addAfter(keyOfObject(resource), Math.max(dueIn, ECHO_MS));
  }

  /** Takes back what we said of a resource that still exists, but is attached to no data plane of ours any more. */
  private async retract(source: string): Promise<void> {
    const [left, resource] = [this.left.get(source), this.options.store.peek(source)];
    this.faulty.delete(source);
    this.written.delete(source);
    if (left && resource) await this.status.retract(resource as Resource, addressesOf(left));
    if (this.left.get(source) === left) this.left.delete(source);
  }
}
