import { OBJECT_TYPES, type ObjectType } from '../apisix/objects.ts';
import { MultiMap } from '../lib/multi-map.ts';
import type { Version } from './version.ts';

/** What one gateway holds, whoever made it. */
export class LiveState {
  private readonly byKey = new Map<string, Version>();
  private readonly byType = new Map(OBJECT_TYPES.map((type) => [type, new Map<string, Version>()]));
  private readonly referrers = new MultiMap();
  private readonly groups = new MultiMap();
  private readonly holders = new MultiMap();

  get(key: string): Version | undefined {
    return this.byKey.get(key);
  }

  set(key: string, version: Version | undefined): void {
    const old = this.get(key);
    if (old === version) return;
    for (const reference of old?.references ?? []) this.referrers.delete(reference, key);
    for (const exclusive of old?.exclusives ?? []) this.holders.delete(exclusive, key);
    for (const reference of version?.references ?? []) this.referrers.add(reference, key);
    for (const exclusive of version?.exclusives ?? []) this.holders.add(exclusive, key);
    if (old?.group) this.groups.delete(old.group, key);
    if (version?.group) this.groups.add(version.group, key);
    for (const versions of [this.byKey, this.byType.get(((version ?? old) as Version).type)]) {
      if (version) versions?.set(key, version);
      else versions?.delete(key);
    }
  }

  ofType(type: ObjectType): Iterable<Version> {
    return this.byType.get(type)?.values() ?? [];
  }

  all(): Version[] {
    return [...this.byKey.values()];
  }

  isUsed(key: string): boolean {
    return this.referrers.has(key);
  }

  referrersOf(key: string): string[] {
    return this.referrers.get(key);
  }

  membersOf(group: string): string[] {
    return this.groups.get(group);
  }

  holdersOf(exclusive: string): Version[] {
    return this.holders.get(exclusive).flatMap((key) => this.get(key) ?? []);
  }
}
