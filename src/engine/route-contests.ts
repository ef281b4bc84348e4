import { sameJson } from '../lib/json.ts';
import { MultiMap } from '../lib/multi-map.ts';
import { compareRanks, hasEqualMerit } from '../model/rank.ts';
import type { RouteClaim } from '../render/claims.ts';
import type { Defeat } from '../translate/shared/lookup.ts';

type Contender = RouteClaim & { source: string };

/** Finds the routes that lose requests to an equal one, so that their authors can be told. Sync keeps them in order. */
export class RouteContests {
  private readonly contenders = new Map<string, Contender>();
  private readonly bySource = new MultiMap();
  private readonly byRequests = new MultiMap();
  /** Only where several routes ask for the same requests. */
  private readonly winners = new Map<string, Contender>();
  private readonly defeats = new Map<string, Defeat>();
  /** Requests, each with the routes that have asked for them since the last settling. */
  private readonly unsettled = new Map<string, Contender[]>();

  defeat(routeId: string): Defeat | undefined {
    return this.defeats.get(routeId);
  }

  update(source: string, claims: RouteClaim[]): void {
    const old = this.bySource.get(source).map((id) => this.contenders.get(id) as Contender);
    const now = claims.map((claim) => ({ source, ...claim }));
    if (sameJson(old, now)) return;
    for (const contender of old) this.index(contender, 'delete');
    for (const contender of now) this.index(contender, 'add');
    for (const { id } of old) if (!this.contenders.has(id)) this.defeats.delete(id);
  }

  /** Adds the resources for which the result is new. A newcomer that loses costs the others nothing. */
  settle(affected: Set<string>): void {
    const concerned = new Set<Contender>();
    for (const [requests, arrivals] of this.unsettled) {
      const before = this.winners.get(requests);
      const stands = before && this.isCurrent(before);
      const field = stands ? [before, ...arrivals.filter((one) => this.isCurrent(one))] : this.contendersFor(requests);
      const winner = field.length > 0 ? field.reduce((a, b) => (compareRanks(a.rank, b.rank) <= 0 ? a : b)) : undefined;
      if (winner && this.byRequests.count(requests) > 1) this.winners.set(requests, winner);
      else this.winners.delete(requests);
      for (const one of stands && winner !== before ? this.contendersFor(requests) : field) concerned.add(one);
    }
    this.unsettled.clear();
    for (const contender of concerned) {
      const defeat = this.defeatOf(contender);
      if (sameJson(defeat, this.defeats.get(contender.id))) continue;
      if (defeat) this.defeats.set(contender.id, defeat);
      else this.defeats.delete(contender.id);
      affected.add(contender.source);
    }
  }

  private defeatOf(contender: Contender): Defeat | undefined {
    const winners = contender.requests.flatMap((one) => this.winners.get(one) ?? []).filter((one) => one !== contender);
    const outright = winners.length === contender.requests.length;
    // To give some requests to a more specific route, as a prefix does to an exact path, is no loss.
    const winner = winners.find(({ rank }) => outright || hasEqualMerit(rank, contender.rank));
    return winner && { by: winner.rule, outright };
  }

  private isCurrent(contender: Contender): boolean {
    return this.contenders.get(contender.id) === contender;
  }

  private contendersFor(requests: string): Contender[] {
    return this.byRequests.get(requests).map((id) => this.contenders.get(id) as Contender);
  }

  private index(contender: Contender, operation: 'add' | 'delete'): void {
    const { id, source } = contender;
    if (operation === 'add') this.contenders.set(id, contender);
    else this.contenders.delete(id);
    this.bySource[operation](source, id);
    for (const requests of contender.requests) {
      this.byRequests[operation](requests, id);
      const arrivals = this.unsettled.get(requests) ?? [];
      if (operation === 'add') arrivals.push(contender);
      this.unsettled.set(requests, arrivals);
    }
  }
}
