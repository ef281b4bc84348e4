import { EventEmitter } from 'node:events';
import { ageOf } from '../api/contest.ts';
import { isCustomKind } from '../api/kinds.ts';
import { keyOf, keyOfObject, type Resource, splitKey } from '../api/objects.ts';
import type { Problem } from '../api/problem.ts';
import type { ApisixObject, Wanted } from '../apisix/objects.ts';
import type { LabelSelector } from '../lib/label-selector.ts';
import { type Log, messageOf } from '../lib/log.ts';
import { kindOfRef, type UpstreamRef } from '../model/upstream-ref.ts';
import { Desired } from '../sync/desired.ts';
import { ownerOf, withOwnership } from '../sync/ownership.ts';
import { bodyOf, type Version } from '../sync/version.ts';
import { translateUpstreamRef } from '../translate/apisix/upstream.ts';
import { isOurs, isSelected } from '../translate/shared/classes.ts';
import type { Lookup, Options } from '../translate/shared/lookup.ts';
import { Scope, type Translation } from '../translate/shared/scope.ts';
import { translate } from '../translate/translate.ts';
import { Arbiter } from './arbiter.ts';
import { Reads } from './reads.ts';
import { RecordingLookup } from './recording-lookup.ts';
import type { Store } from './store.ts';
import { labelledRef, refLabels, sourceOfRef } from './upstream-labels.ts';
import { UpstreamRefs } from './upstream-refs.ts';

// Between slices the event loop runs, so that endpoint changes and the Lease never wait for a long backlog.
const SLICE_RESOURCES = 200;
const SLICE_MS = 20;

export interface EngineOptions extends Options {
  namespaceSelector?: LabelSelector;
  /** Name of the ConfigMap with plugin metadata, in the operator's namespace. */
  pluginMetadata?: string;
}

/** What the last translation of a resource of ours found. */
export interface Report {
  resource: Resource;
  problems: readonly Problem[];
  expires?: number;
}

interface Events {
  /** A resource was translated, or is ours no more, and then `report` is undefined. */
  reported: [source: string, report: Report | undefined, previous: Report | undefined];
  translated: [kind: string];
}

type Result = { resource: Resource; translation: Translation } | undefined;

const NO_PROBLEMS: readonly Problem[] = [];
const isUpstream = (unit: string): boolean => unit.startsWith('upstreams/');

/** Keeps `desired` equal to a translation of the store, redoing only the units that read what has changed. */
export class Engine extends EventEmitter<Events> {
  readonly desired: Desired;
  readonly reports = new Map<string, Report>();
  private readonly arbiter = new Arbiter();
  private readonly reads = new Reads();
  private readonly upstreamRefs = new UpstreamRefs();
  private readonly staleUpstreams = new Set<string>();
  private readonly staleResources = new Set<string>();
  /** Units that wait for a Secret or ConfigMap to be fetched. Their last output stands meanwhile. */
  private readonly waiting = new Set<string>();
  private running = false;
  private scheduled = false;

  constructor(
    readonly store: Store,
    readonly options: EngineOptions,
    private readonly log: Log,
  ) {
    super();
    this.desired = new Desired(options.installation);
    for (const object of store.all()) this.changed(keyOfObject(object));
    if (options.pluginMetadata) this.invalidate(keyOf('ConfigMap', options.namespace, options.pluginMetadata));
    store.on('changed', (key) => this.changed(key));
  }

  /** Whether all that the store has been told of is fetched and translated. */
  get isCurrent(): boolean {
    return !this.desired.busy && [...this.store.lazy.values()].every(({ loading }) => !loading);
  }

  /** Call once the store is complete. */
  start(): void {
    this.running = true;
    this.schedule();
  }

  stop(): void {
    this.running = false;
  }

  /** Does all pending work at once, for a store that is complete and has no lazy kinds. */
  flush(): void {
    do this.slice();
    while (this.staleResources.size > 0);
  }

  /** Keeps an upstream current that no resource asks for. */
  retain(upstream: Version): void {
    const ref = labelledRef(bodyOf(upstream));
    if (ref) this.invalidate(...this.upstreamRefs.hold(upstream.key, new Map([[upstream.id, ref]])));
  }

  /** What an upstream of ours that is in the gateway should be now. It needs no resource to have been translated. */
  preview(stored: ApisixObject): ApisixObject | undefined {
    const { installation } = this.options;
    const ref = ownerOf(stored, installation) === 'ours' ? labelledRef(stored.body) : undefined;
    if (!ref) return undefined;
    const lookup = new RecordingLookup(this.store, this.arbiter, stored.id);
    const [upstream] = this.upstreamOf(ref, lookup);
    if (lookup.incomplete || upstream?.id !== stored.id || upstream.failure) return undefined;
    return withOwnership(upstream, installation, sourceOfRef(ref));
  }

  release(upstream: Version): void {
    this.invalidate(...this.upstreamRefs.hold(upstream.key, new Map()));
  }

  /** Whether the report of a resource is about to be replaced. */
  isStale(source: string): boolean {
    return this.staleResources.has(source) || this.waiting.has(source);
  }

  /** The keys of the upstreams that were made with this object. */
  upstreamsReading(key: string): string[] {
    return this.reads.readersOf(key).filter(isUpstream);
  }

  private changed(key: string): void {
    const kind = key.slice(0, key.indexOf('/'));
    if (kind === 'Ingress' || isCustomKind(kind)) this.invalidate(key);
    for (const reader of this.reads.readersOf(key)) this.invalidate(reader);
  }

  private invalidate(...units: string[]): void {
    for (const unit of units) {
      (isUpstream(unit) ? this.staleUpstreams : this.staleResources).add(unit);
      this.desired.busy = true;
      this.schedule();
    }
  }

  private schedule(): void {
    if (this.scheduled || !this.running) return;
    this.scheduled = true;
    setImmediate(() => {
      if (this.running) this.slice();
      this.scheduled = false;
      if (this.staleResources.size + this.staleUpstreams.size > 0) this.schedule();
    });
  }

  private slice(): void {
    if (this.staleResources.size > 0) this.translateSomeResources();
    for (const key of this.staleUpstreams) this.translateUpstream(key);
    this.desired.busy = this.staleResources.size + this.waiting.size > 0;
    if (!this.desired.busy) this.desired.markComplete();
  }

  private translateSomeResources(): void {
    const results = new Map<string, Result>();
    const until = performance.now() + SLICE_MS;
    for (const source of this.staleResources) {
      if (results.size >= SLICE_RESOURCES || performance.now() > until) break;
      this.translateResource(source, results);
    }
    // Nothing is published before its contests are decided, or a loser would serve for a moment.
    for (let affected = this.arbiter.settle(); affected.size > 0; affected = this.arbiter.settle()) {
      for (const source of affected) this.translateResource(source, results);
    }
    for (const [source, result] of results) this.publish(source, result);
  }

  /** Runs a unit and records its reads. Returns undefined if it has to wait. */
  private track<T>(unit: string, run: (lookup: Lookup) => T): { value: T } | undefined {
    const lookup = new RecordingLookup(this.store, this.arbiter, unit);
    const value = run(lookup);
    for (const key of this.reads.record(unit, lookup.reads)) this.store.release(key);
    if (lookup.incomplete) this.waiting.add(unit);
    else this.waiting.delete(unit);
    return lookup.incomplete ? undefined : { value };
  }

  private translateResource(source: string, results: Map<string, Result>): void {
    this.staleResources.delete(source);
    const tracked = this.track(source, (lookup): Result => {
      const [kind, namespace, name] = splitKey(source);
      const resource = kind === 'ConfigMap' ? lookup.get(kind, namespace, name) : this.store.peek(source);
      if (!resource || !this.serves(resource, lookup)) return undefined;
      this.emit('translated', kind);
      return { resource, translation: this.guarded(resource, lookup, () => translate(resource, lookup, this.options)) };
    });
    if (!tracked) return;
    const { value } = tracked;
    results.set(source, value);
    this.arbiter.update(source, value ? ageOf(value.resource).created : '', value?.translation);
  }

  private serves(resource: Resource, lookup: Lookup): boolean {
    if (resource.kind === 'ConfigMap') return true;
    return isOurs(resource, lookup, this.options) && isSelected(resource.metadata.namespace, lookup, this.options);
  }

  /** Confines a fault of ours to the resource that brought it out. */
  private guarded(resource: Pick<Resource, 'kind' | 'metadata'>, lookup: Lookup, run: () => Translation): Translation {
    try {
      return run();
    } catch (error) {
      this.log.error({ resource: keyOfObject(resource), stack: (error as Error).stack }, 'translation failed');
      const scope = Scope.of(resource, lookup, this.options);
      scope.fail('InvalidSpec', `the operator failed on this resource (${messageOf(error)}); please report it`);
      return { ...scope.result, unreadable: true };
    }
  }

  private publish(source: string, result: Result): void {
    const previous = this.reports.get(source);
    const { objects = [], upstreamRefs = new Map(), unreadable = false } = result?.translation ?? {};
    this.desired.freeze(source, unreadable);
    this.desired.set(source, objects);
    for (const key of this.upstreamRefs.hold(source, upstreamRefs)) this.staleUpstreams.add(key);
    if (result) {
      const { problems, expires } = result.translation;
      this.reports.set(source, {
        resource: result.resource,
        problems: problems.length > 0 ? problems : NO_PROBLEMS,
        expires,
      });
    } else this.reports.delete(source);
    if (result || previous) this.emit('reported', source, this.reports.get(source), previous);
  }

  private translateUpstream(key: string): void {
    this.staleUpstreams.delete(key);
    const ref = this.upstreamRefs.get(key);
    const tracked = this.track(key, (lookup) => (ref ? this.upstreamOf(ref, lookup) : []));
    if (tracked) this.desired.set(key, tracked.value, ref && sourceOfRef(ref));
  }

  private upstreamOf(ref: UpstreamRef, lookup: Lookup): Wanted[] {
    this.emit('translated', 'upstream');
    const about = { kind: kindOfRef(ref), metadata: ref };
    const { objects } = this.guarded(about, lookup, () => translateUpstreamRef(ref, lookup, this.options));
    for (const { body } of objects) body.labels = { ...body.labels, ...refLabels(ref) };
    return objects;
  }
}
