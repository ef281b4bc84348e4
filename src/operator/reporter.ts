import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { isCustomKind } from '../api/kinds.ts';
import type { Address, Resource, Status } from '../api/objects.ts';
import type { Engine, Report } from '../engine/engine.ts';
import { type QueueMetrics, WorkQueue } from '../kube/work-queue.ts';
import type { Log } from '../lib/log.ts';
import { MultiMap } from '../lib/multi-map.ts';
import {
  describesGeneration,
  nextStatus,
  othersConditions,
  ourConditions,
  readyCondition,
  SYNCED,
  SYNCED_MESSAGE,
} from '../status/conditions.ts';
import { type Verdict, verdictOf } from '../status/verdict.ts';
import { type Fleet, GATEWAY_UNAVAILABLE } from '../sync/fleet.ts';
import { isOurs } from '../translate/shared/classes.ts';

const WRITES_AT_ONCE = 16;
// The watch may still be delivering an earlier status of ours when a later one is already written.
const ECHO_MS = 1000;

/** Where status and events go. */
export interface Publisher {
  writeStatus(resource: Resource, status: Status): Promise<void>;
  record(about: Pick<Resource, 'kind' | 'metadata'>, type: 'Normal' | 'Warning', reason: string, message: string): void;
}

export interface ReporterOptions {
  engine: Engine;
  fleet: Fleet;
  publisher: Publisher;
  log: Log;
  metrics?: QueueMetrics;
  /** Also write the condition that 1.8 of the Go controller wrote. */
  legacyConditions?: boolean;
  addresses(): Address[] | undefined;
}

/** Tells each resource's author what became of it, once the gateway has answered. */
export class Reporter {
  readonly queue: WorkQueue;
  /** The last verdict on each resource that had a fault or a warning. */
  readonly troubled = new Map<string, Verdict>();
  /** Resources, by the key whose acknowledgement they wait for. */
  private readonly waiting = new MultiMap();
  /** Ingresses have no conditions to show what was said before, so success is announced only after a write. */
  private readonly written = new Set<string>();
  /** Resources that still exist, but have left our class or namespaces. */
  private readonly disowned = new Set<string>();
  private stopped = false;

  constructor(private readonly options: ReporterOptions) {
    const { engine, log, metrics } = options;
    this.queue = new WorkQueue({
      name: 'status',
      concurrency: WRITES_AT_ONCE,
      work: (key) => this.report(key),
      log,
      metrics,
    });
    engine.on('reported', this.onReported);
    engine.store.on('status', this.onStatus);
    this.reportAll();
  }

  stop(): Promise<void> {
    this.stopped = true;
    this.options.engine.off('reported', this.onReported);
    this.options.engine.store.off('status', this.onStatus);
    return this.queue.stop();
  }

  reportAll(prefix = ''): void {
    for (const source of this.options.engine.reports.keys()) if (source.startsWith(prefix)) this.queue.add(source);
  }

  /** A gateway has come or gone, so what was waited for, or blamed on it, may be decided now. */
  availabilityChanged(): void {
    for (const key of this.waiting.keys()) this.settled(key, false);
    for (const source of this.troubled.keys()) this.queue.add(source);
  }

  settled(key: string, outcomeChanged: boolean): void {
    for (const source of this.waiting.take(key)) this.queue.add(source);
    if (!outcomeChanged) return;
    const { desired } = this.options.engine;
    for (const concerned of [key, ...desired.referrersOf(key)]) {
      const source = desired.get(concerned)?.version.source;
      if (source) this.queue.add(source.replace(/^Service\//, 'ApisixUpstream/'));
    }
  }

  wrote(key: string): void {
    const source = this.options.engine.desired.get(key)?.version.source;
    if (source?.startsWith('Ingress/')) this.written.add(source);
  }

  private readonly onReported = (source: string, report: Report | undefined): void => {
    if (report) this.disowned.delete(source);
    else {
      this.troubled.delete(source);
      this.written.delete(source);
      this.disowned.add(source);
    }
    this.queue.add(source);
  };

  private readonly onStatus = (source: string): void => {
    if (this.options.engine.reports.has(source)) this.queue.addAfter(source, ECHO_MS);
  };

  private async report(source: string): Promise<void> {
    const { engine, fleet } = this.options;
    // On a cold start, routes are worth more than their status, and both draw on the same processors.
    while ((fleet.isBacklogged || !engine.desired.complete) && !this.stopped) await sleep(50);
    const report = engine.reports.get(source);
    if (this.stopped || engine.isStale(source)) return;
    if (!report) return this.retract(source);

    const verdict = verdictOf(engine, source, report, (key) => fleet.outcome(key));
    if ('waitsFor' in verdict) return this.waiting.add(verdict.waitsFor, source);
    const { resource } = report;
    const before = this.troubled.get(source);
    if (verdict.fault || verdict.warning) this.troubled.set(source, verdict);
    else this.troubled.delete(source);
    if (isCustomKind(resource.kind)) return this.writeConditions(resource, verdict);

    const wrote = this.written.delete(source);
    if (!isDeepStrictEqual(before, this.troubled.get(source)) || (wrote && !verdict.fault))
      this.announce(resource, verdict);
    if (resource.kind === 'Ingress') await this.writeAddresses(resource);
  }

  private async writeConditions(resource: Resource, verdict: Verdict): Promise<void> {
    const ready = readyCondition(resource);
    // An earlier leader saw this generation acknowledged, and this one has not been able to look.
    const unknown = verdict.fault?.reason === GATEWAY_UNAVAILABLE && !this.options.fleet.hasBaseline;
    if (unknown && ready && ready.reason !== GATEWAY_UNAVAILABLE && describesGeneration(resource)) return;
    const status = nextStatus(resource, verdict, this.options.legacyConditions ?? false, new Date());
    if (!status) return;
    await this.write(resource, status);
    const now = readyCondition({ ...resource, status });
    if (now?.reason !== ready?.reason || now?.message !== ready?.message) this.announce(resource, verdict);
  }

  private async writeAddresses(ingress: Resource): Promise<void> {
    const addresses = this.options.addresses();
    if (!addresses || isDeepStrictEqual(addresses, ingress.status?.loadBalancer?.ingress ?? [])) return;
    await this.write(ingress, { loadBalancer: { ingress: addresses } });
  }

  /** Takes back what we said of a resource that is ours no more, unless its new owner has spoken already. */
  private async retract(source: string): Promise<void> {
    const resource: Resource | undefined = this.disowned.has(source)
      ? this.options.engine.store.peek(source)
      : undefined;
    if (resource?.kind === 'Ingress') {
      const shown = resource.status?.loadBalancer?.ingress;
      if (shown && isDeepStrictEqual(shown, this.options.addresses()))
        await this.write(resource, { loadBalancer: { ingress: [] } });
    } else if (resource && ourConditions(resource.status).length > 0) {
      const { options } = this.options.engine;
      const spokenFor = describesGeneration(resource) && !isOurs(resource, { get: () => undefined }, options);
      if (!spokenFor) await this.write(resource, { conditions: othersConditions(resource.status) });
    }
    this.disowned.delete(source);
  }

  private async write(resource: Resource, status: Status): Promise<void> {
    const before = resource.status;
    await this.options.publisher.writeStatus(resource, status);
    // Until the watch brings it, the next report must not think it unwritten.
    if (resource.status === before) resource.status = { ...before, ...status };
  }

  private announce(resource: Resource, { fault, warning }: Verdict): void {
    const { publisher, log } = this.options;
    const about = { kind: resource.kind, namespace: resource.metadata.namespace, name: resource.metadata.name };
    if (fault) {
      publisher.record(resource, 'Warning', fault.reason, fault.message);
      if (fault.reason !== GATEWAY_UNAVAILABLE) log.warn({ ...about, reason: fault.reason }, fault.message);
    } else {
      publisher.record(resource, 'Normal', SYNCED, SYNCED_MESSAGE);
      log.debug(about, 'synced');
    }
    if (!warning) return;
    publisher.record(resource, 'Warning', 'SpecWarning', warning);
    log.warn({ ...about, reason: 'SpecWarning' }, warning);
  }
}
