import { isDeepStrictEqual } from 'node:util';
import { type Aged, olderFirst } from '../api/contest.ts';
import { MultiMap } from '../lib/multi-map.ts';
import type { Rival, Standing } from '../translate/shared/lookup.ts';
import { type Contender, rank, slotsOf } from '../translate/shared/precedence.ts';
import type { Translation } from '../translate/shared/scope.ts';

interface Entry extends Aged {
  claims?: Translation['claims'];
  contenders: Contender[];
}

/** Knows what every resource claims, so that a contest has one winner whatever the order of events. */
export class Arbiter {
  private readonly entries = new Map<string, Entry>();
  private readonly claimants = new MultiMap();
  /** Only for slots with more than one claimant. */
  private readonly winners = new Map<string, Rival>();
  private readonly contenders = new Map<string, Contender>();
  private readonly routesBySlot = new MultiMap();
  private readonly standings = new Map<string, Standing>();
  private readonly unsettledClaims = new Set<string>();
  private readonly unsettledRoutes = new Set<string>();

  rival(source: string, slot: string): Rival | undefined {
    const winner = this.winners.get(slot);
    return winner?.source === source ? undefined : winner;
  }

  standing(routeId: string): Standing | undefined {
    return this.standings.get(routeId);
  }

  update(source: string, created: string, translation: Pick<Translation, 'claims' | 'routeClaims'> | undefined): void {
    const claims = translation?.claims.size ? translation.claims : undefined;
    const contenders = (translation?.routeClaims ?? []).map((claim, position) => ({
      source,
      created,
      claim,
      position,
    }));
    const entry = claims || contenders.length > 0 ? { source, created, claims, contenders } : undefined;
    const old = this.entries.get(source);
    if (isDeepStrictEqual(old, entry)) return;
    if (old) this.index(old, 'delete');
    if (entry) {
      this.entries.set(source, entry);
      this.index(entry, 'add');
    } else this.entries.delete(source);
    for (const { claim } of old?.contenders ?? []) if (!this.contenders.has(claim.id)) this.standings.delete(claim.id);
  }

  /** Decides the contests that updates have touched. Returns the resources for which the result is new. */
  settle(): Set<string> {
    const affected = new Set<string>();
    for (const slot of this.unsettledClaims) this.settleClaim(slot, affected);
    this.unsettledClaims.clear();

    // A route in two slots ties their rankings together, so this walks on through a set that grows as it goes.
    const involved = new Set<Contender>();
    for (const slot of this.unsettledRoutes) {
      const ids = this.routesBySlot.get(slot);
      // Most routes are alone in their slot, and have never had to give way.
      if (ids.length === 1 && !this.standings.has(ids[0] as string)) continue;
      for (const id of ids) {
        const contender = this.contenders.get(id) as Contender;
        if (!involved.has(contender)) for (const next of slotsOf(contender.claim)) this.unsettledRoutes.add(next);
        involved.add(contender);
      }
    }
    this.unsettledRoutes.clear();
    const ranked = rank([...involved]);
    for (const contender of involved) {
      const standing = ranked.get(contender);
      if (isDeepStrictEqual(standing, this.standings.get(contender.claim.id))) continue;
      if (standing) this.standings.set(contender.claim.id, standing);
      else this.standings.delete(contender.claim.id);
      affected.add(contender.source);
    }
    return affected;
  }

  private index({ source, claims, contenders }: Entry, operation: 'add' | 'delete'): void {
    for (const slot of claims?.keys() ?? []) {
      this.claimants[operation](slot, source);
      this.unsettledClaims.add(slot);
    }
    for (const contender of contenders) {
      if (operation === 'add') this.contenders.set(contender.claim.id, contender);
      else this.contenders.delete(contender.claim.id);
      for (const slot of slotsOf(contender.claim)) {
        this.routesBySlot[operation](slot, contender.claim.id);
        this.unsettledRoutes.add(slot);
      }
    }
  }

  private settleClaim(slot: string, affected: Set<string>): void {
    const sources = this.claimants.get(slot);
    const [oldest] =
      sources.length > 1 ? sources.map((source) => this.entries.get(source) as Entry).sort(olderFirst) : [];
    const winner = oldest && { source: oldest.source, value: oldest.claims?.get(slot) };
    if (isDeepStrictEqual(winner, this.winners.get(slot))) return;
    if (winner) this.winners.set(slot, winner);
    else this.winners.delete(slot);
    for (const source of sources) affected.add(source);
  }
}
