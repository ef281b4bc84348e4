import { isDeepStrictEqual } from 'node:util';
import { type Aged, olderFirst } from '../api/contest.ts';
import { MultiMap } from '../lib/multi-map.ts';
import { routeClaimsOf } from '../render/claims.ts';
import type { Defeat, Rival } from '../translate/shared/lookup.ts';
import type { Translation } from '../translate/shared/scope.ts';
import { RouteContests } from './route-contests.ts';

interface Entry extends Aged {
  claims: Translation['claims'];
}

/** Knows what every resource claims, so that a contest has one winner whatever the order of events. */
export class Arbiter {
  private readonly routes = new RouteContests();
  private readonly entries = new Map<string, Entry>();
  private readonly claimants = new MultiMap();
  /** Only for slots with more than one claimant. */
  private readonly winners = new Map<string, Rival>();
  private readonly unsettled = new Set<string>();

  rival(source: string, slot: string): Rival | undefined {
    const winner = this.winners.get(slot);
    return winner?.source === source ? undefined : winner;
  }

  defeat(routeId: string): Defeat | undefined {
    return this.routes.defeat(routeId);
  }

  update(source: string, created: string, translation: Pick<Translation, 'claims' | 'items'> | undefined): void {
    this.routes.update(source, routeClaimsOf(translation?.items ?? []));
    const entry = translation?.claims.size ? { source, created, claims: translation.claims } : undefined;
    const old = this.entries.get(source);
    if (isDeepStrictEqual(old, entry)) return;
    if (old) this.index(old, 'delete');
    if (entry) {
      this.entries.set(source, entry);
      this.index(entry, 'add');
    } else this.entries.delete(source);
  }

  /** Decides the contests that updates have touched. Returns the resources for which the result is new. */
  settle(): Set<string> {
    const affected = new Set<string>();
    for (const slot of this.unsettled) this.settleClaim(slot, affected);
    this.unsettled.clear();
    this.routes.settle(affected);
    return affected;
  }

  private index({ source, claims }: Entry, operation: 'add' | 'delete'): void {
    for (const slot of claims.keys()) {
      this.claimants[operation](slot, source);
      this.unsettled.add(slot);
    }
  }

  private settleClaim(slot: string, affected: Set<string>): void {
    const sources = this.claimants.get(slot);
    const [oldest] =
      sources.length > 1 ? sources.map((source) => this.entries.get(source) as Entry).sort(olderFirst) : [];
    const winner = oldest && { source: oldest.source, value: oldest.claims.get(slot) };
    if (isDeepStrictEqual(winner, this.winners.get(slot))) return;
    if (winner) this.winners.set(slot, winner);
    else this.winners.delete(slot);
    for (const source of sources) affected.add(source);
  }
}
