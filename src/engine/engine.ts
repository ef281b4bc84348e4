import { EventEmitter } from 'node:events';
import { ageOf } from '../api/contest.ts';
import { keyOfObject, type Resource, splitKey } from '../api/objects.ts';
import type { Problem } from '../api/problem.ts';
import type { ApisixObject } from '../apisix/objects.ts';
import { attach, isResource, rowOf, settingKeys, translate } from '../kinds.ts';
import { type Log, messageOf } from '../lib/log.ts';
import { BACKEND_VERIFICATION } from '../model/protection.ts';
import { kindOfRef, type UpstreamRef } from '../model/upstream-ref.ts';
import type { Verdict } from '../model/verdict.ts';
import { type Rendered, render } from '../render/render.ts';
import { Desired } from '../sync/desired.ts';
import { ownerOf, withOwnership } from '../sync/ownership.ts';
import { bodyOf, type Version } from '../sync/version.ts';
import { translateUpstreamRef } from '../translate/apisix/upstream.ts';
import type { Lookup, Options } from '../translate/shared/lookup.ts';
import { Scope, type Translation } from '../translate/shared/scope.ts';
import { isProvisioned } from '../translate/v1alpha1/proxy-users.ts';
import { Arbiter } from './arbiter.ts';
import { Followers } from './followers.ts';
import { Reads } from './reads.ts';
import { RecordingLookup, SHARED, type Sharing } from './recording-lookup.ts';
import { indexKey, indexKeysOf, type Store } from './store.ts';
import { Tally } from './tally.ts';
import { labelledRef, refLabels, sourceOfRef } from './upstream-labels.ts';
import { UpstreamRefs } from './upstream-refs.ts';

// Between slices the event loop runs, so that endpoint changes and the Lease never wait for a long backlog.
const SLICE_RESOURCES = 200;
const SLICE_MS = 20;

export type EngineOptions = Options;

/** What the last translation of a resource of ours found. */
export interface Report {
  resource: Resource;
  problems: readonly Problem[];
  expires?: number;
  verdict?: Verdict;
}

interface Events {
  /** A resource was looked at. `report` is undefined if it is not attached to this plane. */
  reported: [source: string, report: Report | undefined, previous: Report | undefined];
  /** A Gateway or ListenerSet has more or fewer children attached. */
  counted: [parent: string];
  translated: [kind: string];
  /** Nothing is left to translate for now. */
  idle: [];
}

type Result = { resource: Resource; translation: Translation } | undefined;

const NO_PROBLEMS: readonly Problem[] = [];
const isUpstream = (unit: string): boolean => unit.startsWith('upstreams/');

/** One that could not be fetched is translated all the same, so that it fails and what the gateway has of it stays. */
function settingAt(key: string, lookup: Lookup): Resource | undefined {
  const [kind, namespace, name] = splitKey(key);
  const found = lookup.get(kind, namespace, name);
  return found ?? (lookup.whyUnavailable(kind, namespace, name) ? { kind, metadata: { namespace, name } } : undefined);
}

/**
 * Keeps `desired` equal to a translation of the store for one data plane, redoing only the units that read what has
 * changed.
 */
export class Engine extends EventEmitter<Events> {
  readonly desired: Desired;
  readonly reports = new Map<string, Report>();
  readonly tally = new Tally();
  private readonly arbiter = new Arbiter();
  private readonly reads = new Reads();
  private readonly followers = new Followers();
  private readonly sharedValues = new Map<string, { value: unknown; waits: boolean }>();
  private readonly upstreamRefs = new UpstreamRefs();
  private readonly staleUpstreams = new Set<string>();
  private readonly staleResources = new Set<string>();
  /** Units that wait for a Secret or ConfigMap to be fetched. Their last output stands meanwhile. */
  private readonly waiting = new Set<string>();
  /** Changes that were seen together are published together, as one may open what another protects. */
  private readonly unpublished = new Map<string, Result>();
  /** Whether `desired` may lack all that a kind asks for, because that kind has only just become readable. */
  isGathering = false;
  private state: 'new' | 'running' | 'stopped' = 'new';
  private scheduled = false;

  constructor(
    readonly store: Store,
    readonly options: EngineOptions,
    private readonly log: Log,
  ) {
    super();
    this.desired = new Desired(options.installation);
    if (isProvisioned(options)) this.invalidate(options.owner as string);
    else {
      for (const object of store.all()) this.onChanged(keyOfObject(object));
      this.invalidate(...settingKeys(options));
    }
    store.readers.add(this.reads);
    store.on('changed', this.onChanged).on('batch', this.onBatch);
  }

  /** Whether all that the store has been told of is translated, and fetched or given up on. */
  get isCurrent(): boolean {
    return !this.desired.busy && [...this.store.lazy.values()].every(({ loading }) => !loading);
  }

  /** Call once the store is complete. */
  start(): void {
    if (this.state === 'new') this.state = 'running';
    this.schedule();
  }

  stop(): void {
    this.state = 'stopped';
    this.store.off('changed', this.onChanged).off('batch', this.onBatch).readers.delete(this.reads);
    for (const key of this.reads.keys()) this.store.release(key);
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
    const lookup = this.lookupFor(stored.id);
    const [upstream] = this.upstreamOf(ref, lookup);
    if (lookup.incomplete || upstream?.id !== stored.id || upstream.failure) return undefined;
    return withOwnership(upstream, installation, sourceOfRef(ref));
  }

  release(upstream: Version): void {
    this.invalidate(...this.upstreamRefs.hold(upstream.key, new Map()));
  }

  /** Whether the report of a resource is about to be made or replaced. */
  isStale(source: string): boolean {
    if (!this.staleResources.has(source) && !this.waiting.has(source) && !this.unpublished.has(source)) return false;
    const resource = this.store.peek(source);
    return (
      this.reports.has(source) || (resource !== undefined && attach(resource, this.lookupFor(source), this.options))
    );
  }

  /** The keys of the upstreams that were made with this object. */
  upstreamsReading(key: string): string[] {
    const entries = rowOf(key)?.serve?.foundBy === 'lookup' ? indexKeysOf(this.store.peek(key)) : [];
    return [key, ...entries].flatMap((read) => this.reads.readersOf(read).filter(isUpstream));
  }

  private readonly onChanged = (key: string, member?: string): void => {
    if (member === undefined ? this.isRoot(key) : this.followers.has(key)) this.invalidate(member ?? key);
    for (const reader of this.reads.readersOf(key)) {
      if (!reader.startsWith(SHARED)) this.invalidate(reader);
      else if (this.sharedValues.delete(reader)) this.onChanged(reader);
    }
  };

  /** Whether it is a resource that this plane looks at though nothing leads to it. */
  private isRoot(key: string): boolean {
    const { options } = this;
    return isProvisioned(options) ? key === options.owner : isResource(key) && !rowOf(key)?.serve?.foundBy;
  }

  private isFound(source: string, resource: Resource): boolean {
    return !rowOf(source)?.serve?.foundBy || indexKeysOf(resource).some((entry) => this.followers.has(entry));
  }

  private readonly onBatch = (): void => {
    this.isGathering = true;
    this.schedule();
  };

  private invalidate(...units: string[]): void {
    for (const unit of units) {
      (isUpstream(unit) ? this.staleUpstreams : this.staleResources).add(unit);
      this.desired.busy = true;
      this.schedule();
    }
  }

  private schedule(): void {
    if (this.scheduled || this.state !== 'running') return;
    this.scheduled = true;
    setImmediate(() => {
      if (this.state === 'running') this.slice();
      this.scheduled = false;
      if (this.staleResources.size + this.staleUpstreams.size > 0) this.schedule();
    });
  }

  private slice(): void {
    const gathered = this.isGathering;
    if (this.staleResources.size > 0 || gathered) this.translateSomeResources();
    for (const key of this.staleUpstreams) this.translateUpstream(key);
    this.desired.busy = this.staleResources.size + this.waiting.size > 0;
    if (this.desired.busy) return;
    this.desired.markComplete();
    if (gathered) this.desired.emit('opened');
    this.emit('idle');
  }

  private translateSomeResources(): void {
    const until = performance.now() + SLICE_MS;
    let left = SLICE_RESOURCES;
    for (const source of this.staleResources) {
      if (left-- === 0 || performance.now() > until) break;
      this.translateResource(source);
    }
    if (this.staleResources.size === 0) for (const source of this.arbiter.settle()) this.staleResources.add(source);
    // Contests are decided first, or a loser would serve for a moment. Before the start, nothing is written anyway.
    const unfinished = this.staleResources.size + (this.isGathering ? this.waiting.size : 0);
    if (unfinished > 0 && this.desired.complete) return;
    if (unfinished === 0) this.isGathering = false;
    for (const [source, result] of this.unpublished) this.publish(source, result);
    this.unpublished.clear();
  }

  private lookupFor(unit: string): RecordingLookup {
    return new RecordingLookup(this.store, this.options, this.arbiter, unit, this.share);
  }

  private readonly share: Sharing = <T>(unit: string, work: (lookup: Lookup) => T) => {
    const known = this.sharedValues.get(unit) ?? this.record(unit, work);
    this.sharedValues.set(unit, known);
    return known as { value: T; waits: boolean };
  };

  private record<T>(unit: string, run: (lookup: RecordingLookup) => T): { value: T; waits: boolean } {
    const lookup = this.lookupFor(unit);
    const value = run(lookup);
    for (const key of this.reads.record(unit, lookup.reads)) {
      if (!key.startsWith(SHARED)) this.store.release(key);
      else {
        this.sharedValues.delete(key);
        this.record(key, () => {});
      }
    }
    for (const entry of this.followers.record(unit, lookup.follows))
      for (const member of this.store.membersOf(entry)) this.invalidate(member);
    return { value, waits: lookup.incomplete };
  }

  /** Runs a unit and records its reads. If it has to wait, its value is only a forecast. */
  private track<T>(unit: string, run: (lookup: RecordingLookup) => T): { value: T; waits: boolean } {
    const result = this.record(unit, run);
    if (result.waits) this.waiting.add(unit);
    else this.waiting.delete(unit);
    return result;
  }

  private translateResource(source: string): void {
    this.staleResources.delete(source);
    const { value, waits } = this.track(source, (lookup): Result => {
      const resource = isResource(source) ? this.store.peek(source) : settingAt(source, lookup);
      if (!resource || !this.isFound(source, resource) || !attach(resource, lookup, this.options)) return undefined;
      for (const [kind, index, value] of rowOf(source)?.serve?.children?.(resource) ?? [])
        lookup.follows.add(indexKey(kind, index, value));
      this.emit('translated', resource.kind);
      return { resource, translation: this.guarded(resource, lookup, () => translate(resource, lookup, this.options)) };
    });
    if (waits) {
      if (this.desired.complete) this.desired.expect(source, render(value?.translation.items ?? [], this.options));
      return;
    }
    this.unpublished.set(source, value);
    this.arbiter.update(source, value ? ageOf(value.resource).created : '', value?.translation);
  }

  /** Confines a fault of ours to the resource that brought it out. */
  private guarded(resource: Pick<Resource, 'kind' | 'metadata'>, lookup: Lookup, run: () => Translation): Translation {
    try {
      return run();
    } catch (error) {
      this.log.error({ resource: keyOfObject(resource), stack: (error as Error).stack }, 'translation failed');
      const scope = Scope.of(resource, lookup, this.options);
      scope.fail('InvalidSpec', `the operator failed on this resource (${messageOf(error)}); please report it`);
      const refusal = { reason: 'Invalid', message: scope.result.problems[0]?.message ?? '' };
      return { ...scope.result, unreadable: true, verdict: { refusal } };
    }
  }

  private publish(source: string, result: Result): void {
    const previous = this.reports.get(source);
    const { items = [], upstreamRefs = new Map(), unreadable = false } = result?.translation ?? {};
    this.desired.freeze(source, unreadable);
    this.desired.set(source, render(items, this.options));
    if (!this.waiting.has(source)) this.desired.expect(source, []);
    for (const key of this.upstreamRefs.hold(source, upstreamRefs)) this.staleUpstreams.add(key);
    if (result) {
      const { problems, expires, verdict } = result.translation;
      this.reports.set(source, {
        resource: result.resource,
        problems: problems.length > 0 ? problems : NO_PROBLEMS,
        expires,
        verdict,
      });
    } else this.reports.delete(source);
    const report = this.reports.get(source);
    if (previous?.verdict || report?.verdict)
      for (const parent of this.tally.replace(previous?.verdict, report?.verdict)) this.emit('counted', parent);
    this.emit('reported', source, report, previous);
  }

  private translateUpstream(key: string): void {
    this.staleUpstreams.delete(key);
    const ref = this.upstreamRefs.get(key);
    const { value, waits } = this.track(key, (lookup) => (ref ? this.upstreamOf(ref, lookup) : []));
    if (!waits || this.mustNotStand(key, value)) this.desired.set(key, value, ref && sourceOfRef(ref));
  }

  /** An upstream that verifies nothing must not serve while the CA of its new policy is fetched. The forecast is safe. */
  private mustNotStand(key: string, [forecast]: Rendered[]): boolean {
    const last = this.desired.get(key)?.version;
    return forecast?.fallback === 'guard' && last !== undefined && !last.protects.includes(BACKEND_VERIFICATION);
  }

  private upstreamOf(ref: UpstreamRef, lookup: Lookup): Rendered[] {
    this.emit('translated', 'upstream');
    const about = { kind: kindOfRef(ref), metadata: ref };
    const { items } = this.guarded(about, lookup, () => translateUpstreamRef(ref, lookup, this.options));
    const objects = render(items, this.options);
    for (const { body } of objects) body.labels = { ...body.labels, ...refLabels(ref) };
    return objects;
  }
}
