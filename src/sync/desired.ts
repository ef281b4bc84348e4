import { EventEmitter } from 'node:events';
import type { ApisixObject } from '../apisix/objects.ts';
import { sameJson } from '../lib/json.ts';
import { MultiMap } from '../lib/multi-map.ts';
import type { Facts } from '../model/facts.ts';
import { isRolledOut } from './protection/precedence.ts';
import { ownVersion, type Version } from './version.ts';

export interface Want extends Pick<Facts, 'field' | 'failure' | 'fallback' | 'approximate'> {
  /** With a failure, this is a draft that is never sent. */
  version: Version;
}

interface Events {
  changed: [key: string];
  /** `listed` or `complete` has become true, or a source is no longer frozen. */
  opened: [];
}

function sameWant(a: Want, b: Want): boolean {
  const { version, failure, fallback } = a;
  return (
    version.json === b.version.json &&
    version.source === b.version.source &&
    failure?.message === b.failure?.message &&
    fallback === b.fallback &&
    sameJson(version.rank, b.version.rank)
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
  private readonly groups = new MultiMap();
  private readonly expectations = new Map<string, Version[]>();
  private readonly frozen = new Set<string>();

  constructor(readonly installation: string) {
    super();
    // One listener for each gateway pod.
    this.setMaxListeners(0);
  }

  /** Replaces all that a unit asks for. `source` is the resource that its objects are labelled with. */
  set(unit: string, objects: (ApisixObject & Facts)[], source = unit): void {
    const gone = new Set(this.units.take(unit));
    for (const object of objects) {
      const { field, failure, fallback, approximate } = object;
      const version = ownVersion(object, this.installation, source);
      gone.delete(version.key);
      this.units.add(unit, version.key);
      this.unitOf.set(version.key, unit);
      this.replace(version.key, { version, field: failure ? undefined : field, failure, fallback, approximate });
    }
    for (const key of gone) {
      // A contested id may have passed to another unit already.
      if (this.unitOf.get(key) !== unit) continue;
      this.unitOf.delete(key);
      this.replace(key, undefined);
    }
  }

  /** Drafts of a unit that waits for a Secret. They are not written, but nothing may overtake what they protect. */
  expect(unit: string, objects: (ApisixObject & Facts)[]): void {
    const before = this.expectations.get(unit) ?? [];
    const drafts = objects.filter(({ type }) => isRolledOut(type, true));
    if (drafts.length > 0)
      this.expectations.set(
        unit,
        drafts.map((draft) => ownVersion(draft, this.installation, unit)),
      );
    else this.expectations.delete(unit);
    for (const { key } of before) this.emit('changed', key);
  }

  expected(): Version[] {
    return [...this.expectations.values()].flat();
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

  membersOf(group: string): Want[] {
    return this.groups.get(group).flatMap((key) => this.wants.get(key) ?? []);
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
    if (old?.version.group) this.groups.delete(old.version.group, key);
    if (want?.version.group) this.groups.add(want.version.group, key);
    if (want) this.wants.set(key, want);
    else this.wants.delete(key);
    this.emit('changed', key);
  }
}
