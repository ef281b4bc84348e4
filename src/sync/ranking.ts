import { sameJson } from '../lib/json.ts';
import { MultiMap } from '../lib/multi-map.ts';
import type { Rank } from '../model/rank.ts';
import { prioritise } from './priorities.ts';
import { prioritised, type Version } from './version.ts';
import type { View } from './view.ts';

/** The routes that one gateway is to hold, earlier versions and guards too, and the priority of each. */
export class Ranking {
  private readonly routes = new Map<string, Version>();
  private readonly bySlot = new MultiMap();
  /** Only of routes that have shared a slot. */
  private readonly priorities = new Map<string, number>();
  private readonly changedSlots = new Set<string>();

  constructor(private readonly view: Pick<View, 'liveState' | 'foreignObjects'>) {}

  set(key: string, given: Version | undefined): void {
    const old = this.routes.get(key);
    const route = given?.rank ? given : undefined;
    if (route) this.routes.set(key, route);
    else this.routes.delete(key);
    if (sameJson(old?.rank, route?.rank) && sameJson(old?.slots, route?.slots)) return;
    if (old?.rank?.[0] !== route?.rank?.[0]) this.priorities.delete(key);
    for (const slot of old?.slots ?? []) this.bySlot.delete(slot, key);
    for (const slot of route?.slots ?? []) this.bySlot.add(slot, key);
    for (const slot of [...(old?.slots ?? []), ...(route?.slots ?? [])]) this.changedSlots.add(slot);
  }

  /** The version with the priority that it is to have. */
  place(version: Version): Version {
    return version.rank ? prioritised(version, this.priorities.get(version.key) ?? version.rank[0]) : version;
  }

  keysIn(slot: string): string[] {
    return this.bySlot.get(slot);
  }

  /** Works out the priorities that changes have touched. Returns the keys for which the result is new. */
  settle(): string[] {
    const involved = new Set<Version>();
    // A route in two slots ties their orders together, so this walks on through a set that grows as it goes.
    for (const slot of this.changedSlots) {
      const keys = this.bySlot.get(slot);
      if (keys.length === 1 && !this.priorities.has(keys[0] as string)) continue;
      for (const route of keys.map((key) => this.routes.get(key) as Version)) {
        if (!involved.has(route)) for (const next of route.slots) this.changedSlots.add(next);
        involved.add(route);
      }
    }
    this.changedSlots.clear();
    const { liveState, foreignObjects } = this.view;
    const ranked = [...involved].map((route) => {
      const { key, slots } = route;
      const rank = route.rank as Rank;
      const live = liveState.get(key);
      // An author who changes the priority expects to see it.
      const stored = this.priorities.get(key) ?? ((live?.rank ?? rank)[0] === rank[0] ? live?.priority : undefined);
      return { key, slots, rank, stored, floor: foreignObjects.priorityBelow(slots, rank[0]) };
    });
    return [...prioritise(ranked)].flatMap(([{ key, rank }, priority]) => {
      const before = this.priorities.get(key) ?? rank[0];
      this.priorities.set(key, priority);
      return priority === before ? [] : key;
    });
  }
}
