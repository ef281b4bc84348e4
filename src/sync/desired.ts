import { EventEmitter } from 'node:events';
import type { Wanted } from '../apisix/objects.ts';
import { MultiMap } from '../lib/multi-map.ts';
import type { Outcome } from '../model/outcome.ts';
import { ownVersion, type Version } from './version.ts';

export interface Want {
  /** With a failure, this is a draft that is never sent. */
  version: Version;
  field?: string;
  failure?: Outcome;
  withdrawn?: boolean;
}

interface Events {
  changed: [key: string];
  /** `listed` or `complete` has become true, or a source is no longer frozen. */
  opened: [];
}

function sameWant(a: Want, b: Want): boolean {
  const { version, failure, withdrawn } = a;
  return (
    version.json === b.version.json &&
    version.source === b.version.source &&
    failure?.message === b.failure?.message &&
    withdrawn === b.withdrawn
  );
}

/** What every gateway should hold, grouped by the unit of work that asked for it. */
export class Desired extends EventEmitter<Events> {
  /** False until every list is complete. Nothing is written before. */
  listed = false;
  /** False until all that was listed is translated too. Only endpoint changes are written before. */
  complete = false;
  /** Some units are still being worked out, so an object that is referred to may be about to appear. */
  busy = false;
  private readonly wants = new Map<string, Want>();
  private readonly units = new MultiMap();
  private readonly unitOf = new Map<string, string>();
  private readonly referrers = new MultiMap();
  private readonly frozen = new Set<string>();

  constructor(readonly installation: string) {
    super();
    // One listener for each gateway pod.
    this.setMaxListeners(0);
  }

  /** Replaces all that a unit asks for. `source` is the resource that its objects are labelled with. */
  set(unit: string, objects: Wanted[], source = unit): void {
    const gone = new Set(this.units.take(unit));
    for (const { field, failure, withdrawn, ...object } of objects) {
      const version = ownVersion(object, this.installation, source);
      gone.delete(version.key);
      this.units.add(unit, version.key);
      this.unitOf.set(version.key, unit);
      this.replace(version.key, failure ? { version, failure, withdrawn } : { version, field });
    }
    for (const key of gone) {
      // A contested id may have passed to another unit already.
      if (this.unitOf.get(key) !== unit) continue;
      this.unitOf.delete(key);
      this.replace(key, undefined);
    }
  }

  /** While a source cannot be read, what the gateway has of it is not deleted. */
  freeze(source: string, frozen: boolean): void {
    if (frozen) this.frozen.add(source);
    else if (this.frozen.delete(source)) this.emit('opened');
  }

  markListed(): void {
    this.listed = true;
    this.emit('opened');
  }

  markComplete(): void {
    if (this.complete) return;
    this.complete = true;
    this.emit('opened');
  }

  isFrozen(source: string | undefined): boolean {
    return source !== undefined && this.frozen.has(source);
  }

  get(key: string): Want | undefined {
    return this.wants.get(key);
  }

  keys(): Iterable<string> {
    return this.wants.keys();
  }

  of(unit: string): Want[] {
    return this.units.get(unit).flatMap((key) => this.wants.get(key) ?? []);
  }

  referrersOf(key: string): string[] {
    return this.referrers.get(key);
  }

  private replace(key: string, want: Want | undefined): void {
    const old = this.wants.get(key);
    if (old && want && sameWant(old, want)) {
      old.field = want.field;
      return;
    }
    for (const reference of old?.version.references ?? []) this.referrers.delete(reference, key);
    for (const reference of want?.version.references ?? []) this.referrers.add(reference, key);
    if (want) this.wants.set(key, want);
    else this.wants.delete(key);
    this.emit('changed', key);
  }
}
