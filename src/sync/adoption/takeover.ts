import { MultiMap } from '../../lib/multi-map.ts';
import type { Outcome } from '../../model/outcome.ts';
import type { Desired } from '../desired.ts';
import { footprintsOf } from '../foreign-objects.ts';
import type { LiveState } from '../live-state.ts';
import { bodyOf, originalOf, type Version } from '../version.ts';
import {
  emptyUpstreams,
  failingShares,
  isGatewayRoute,
  isLegacyCredential,
  isLegacyGlobalRule,
  mayBeOfGatewayApi,
  ruleOf,
  sourceOfRoute,
} from './legacy-objects.ts';

const isLegacy = (one: Version): boolean => one.owner === 'legacy' || (!one.source && isLegacyCredential(one));

/** Decides which objects of the Go controller have been replaced by ours, and may go. */
export class Takeover {
  /** The keys of all its objects, as last read. */
  private keys: string[] = [];
  /** The keys of its routes, by the resource that they came from. */
  private routes = new MultiMap();
  private condemned = new Set<string>();
  private readonly heldBack = new Set<string>();

  constructor(
    private readonly desired: Desired,
    private readonly liveState: LiveState,
  ) {}

  /** Call after each read of the gateway. */
  survey(): void {
    const globalKeys = [...this.desired.keys()].filter((key) => key.startsWith('global_rules/'));
    const sources = globalKeys.map((key) => this.desired.get(key)?.version.source);
    const theirs = this.liveState
      .all()
      .filter((one) => isLegacy(one) || (one.type === 'global_rules' && isLegacyGlobalRule(one, sources)));
    this.keys = theirs.map(({ key }) => key);
    this.routes = new MultiMap();
    for (const one of theirs) if (one.type === 'routes') this.routes.add(sourceOfRoute(bodyOf(one)), one.key);
  }

  remaining(): Version[] {
    return this.stillTheirs(this.keys);
  }

  /** Whether `theirs` may be overwritten or stripped for `ours`. Global rules and plugin metadata carry no mark. */
  yieldsTo(theirs: Version, ours: Version): boolean {
    if (theirs.type === 'plugin_metadata') return !theirs.source;
    if (theirs.type === 'global_rules') return isLegacyGlobalRule(theirs, [ours.source]);
    // One of ours has their id if it has their name, and takes the key of one that was named otherwise.
    if (theirs.type === 'credentials' && !theirs.source)
      return (
        theirs.key === ours.key || (isLegacyCredential(theirs) && theirs.id.split('/')[0] === ours.id.split('/')[0])
      );
    return theirs.owner === 'legacy' && (theirs.key === ours.key || ours.references.includes(theirs.key));
  }

  /** Whether a route of theirs still serves in place of one of ours that failed. */
  standsInFor(ours: Version): boolean {
    // An odd path of an Ingress may be spelled so differently that its route cannot be told.
    const theirs = ours.source?.startsWith('Ingress/') ? this.routesBeside(ours) : this.counterpartsOf(ours);
    return theirs.length > 0;
  }

  /** Why a new route of ours must not go out: it would answer 503 where theirs serves, as with an undefined subset. */
  holdsBack(ours: Version): Outcome | undefined {
    // Those of 2.x for Gateway API have a far higher priority, so ours can go out beneath them.
    const theirs = this.liveState.get(ours.key) || isGatewayRoute(ours.source) ? [] : this.counterpartsOf(ours);
    if (theirs.length === 0) return undefined;
    const empty = emptyUpstreams(ours, (key) => this.desired.get(key)?.version ?? this.liveState.get(key));
    const better = theirs.find((route) => emptyUpstreams(route, (key) => this.liveState.get(key)) < empty);
    if (!better) return undefined;
    this.heldBack.add(ours.key);
    const message = `a backend has no endpoints, so ${better.key} of the Go controller goes on serving; give it some`;
    return { reason: 'BackendNotFound', message };
  }

  isCondemned(key: string): boolean {
    return this.condemned.has(key);
  }

  /** Call when all of ours are written. Returns the keys to decide again: theirs that may now go, ours that may come. */
  condemn(): string[] {
    const released = [...this.heldBack].filter((key) => {
      const ours = this.desired.get(key)?.version;
      return !ours || !this.holdsBack(ours);
    });
    for (const key of released) this.heldBack.delete(key);
    const remaining = this.remaining();
    const served = this.served(remaining);
    const before = this.condemned;
    this.condemned = new Set(remaining.filter((version) => this.isReplaced(version, served)).map(({ key }) => key));
    return [...released, ...[...this.condemned].filter((key) => !before.has(key))];
  }

  private stillTheirs(keys: string[]): Version[] {
    return keys.flatMap((key) => this.liveState.get(key) ?? []).filter(({ owner }) => owner !== 'ours');
  }

  private routesBeside({ type, source }: Version): Version[] {
    return type === 'routes' && source ? this.stillTheirs(this.routes.get(source)) : [];
  }

  private counterpartsOf(ours: Version): Version[] {
    return this.sameRule(ours.source ?? '', ours, this.routesBeside(ours));
  }

  private sameRule(source: string, route: Version, others: Version[]): Version[] {
    const rule = others.length > 0 && ruleOf(source, bodyOf(route), this.liveState);
    return others.filter((other) => ruleOf(source, bodyOf(other), this.liveState) === rule);
  }

  /** Each server name and port of ours, and whether it asks for client certificates. */
  private served(remaining: Version[]): Map<string, boolean> {
    const served = new Map<string, boolean>();
    for (const type of ['ssls', 'stream_routes'] as const) {
      if (!remaining.some((theirs) => theirs.type === type)) continue;
      for (const version of this.liveState.ofType(type)) {
        if (version.owner !== 'ours' || version.guard) continue;
        const body = bodyOf(version);
        for (const footprint of footprintsOf(type, body)) served.set(footprint, Boolean(body.client));
      }
    }
    return served;
  }

  private isReplaced(theirs: Version, served: Map<string, boolean>): boolean {
    switch (theirs.type) {
      case 'routes':
        return this.isRouteReplaced(theirs);
      case 'ssls':
      case 'stream_routes': {
        const body = bodyOf(theirs);
        // Ours for a TLSRoute serves its name on every port.
        const isTlsRoute = sourceOfRoute(body).startsWith('TLSRoute/');
        const footprints = footprintsOf(theirs.type, isTlsRoute ? { ...body, server_port: undefined } : body);
        return footprints.length > 0 && footprints.every((one) => served.has(one) && (served.get(one) || !body.client));
      }
      case 'credentials':
        return (
          this.liveState.get(`consumers/${theirs.id.split('/')[0]}`)?.owner === 'ours' && !this.desired.get(theirs.key)
        );
      case 'upstreams':
      case 'services':
      case 'plugin_configs':
        return !this.liveState.isUsed(theirs.key) && this.desired.referrersOf(theirs.key).length === 0;
      default:
        return false;
    }
  }

  private isLive(route: Version): boolean {
    const live = this.liveState.get(route.key);
    return live !== undefined && originalOf(live) === route;
  }

  /** By its own rule, or by its whole resource if that no longer has the rule. */
  private isRouteReplaced(theirs: Version): boolean {
    const body = bodyOf(theirs);
    const source = sourceOfRoute(body);
    const ours = this.desired.of(source).flatMap(({ version }) => (version.type === 'routes' ? version : []));
    const failing = (route: Version): number => failingShares(route, (key) => this.liveState.get(key));
    const serves = (route: Version): boolean =>
      this.isLive(route) && !(isGatewayRoute(source) && failing(route) > failing(theirs));
    const allLive = (routes: Version[]): boolean => routes.length > 0 && routes.every(serves);
    return (allLive(ours) && !mayBeOfGatewayApi(body)) || allLive(this.sameRule(source, theirs, ours));
  }
}
