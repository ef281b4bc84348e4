import type { Body } from '../../apisix/objects.ts';
import { digestOf, joinId, markedParts } from '../../lib/ids.ts';
import { nameBehind } from '../../model/certificate.ts';
import { compareRanks, LAST_RESORT, type Rank, rightAfter, withPriority } from '../../model/rank.ts';
import { beyond, hostOf, includes, oneOrMany, pathOf, prefixOf } from '../coverage.ts';
import type { Want } from '../desired.ts';
import { withoutGroup } from '../ownership.ts';
import { bodyOf, type Version, versionOf } from '../version.ts';
import type { View } from '../view.ts';
import { guardsFor, matchOf, widerGuardsFor } from './guards.ts';

/** An object that no manifest asks for by itself. Its id has a part that no namespace and no plugin can be named. */
export function extraVersion(installation: string, of: Version, name: string, body: Body, rank?: Rank): Version {
  const id = joinId(...markedParts(installation), `extra.${digestOf(name)}`);
  return { ...versionOf({ type: of.type, id, body: withoutGroup(body), rank }, installation, of.source), extra: true };
}

const lastResort = (rank: Rank | undefined): Rank | undefined =>
  rank && withPriority(rank, Math.min(rank[0], LAST_RESORT));

/**
 * Guards for a draft, each with its rank. One that is wider than its rule yields to the rules beside it, unless that
 * would leave open what the rule protects.
 */
function rankedGuards({ version, approximate }: Want, failed: Body, mustWin: boolean): [Body, Rank | undefined][] {
  const wide = mustWin ? version.rank : lastResort(version.rank);
  const wider = version.type === 'routes' ? widerGuardsFor(failed) : [];
  return [
    ...guardsFor(version.type, failed).map((guard): [Body, Rank?] => [guard, approximate ? wide : version.rank]),
    ...wider.map((guard): [Body, Rank?] => [guard, wide]),
  ].map(([guard, rank]) => [guard, rank]);
}

/** Guards to hold at the draft's own id, best first. */
export function guardsInPlace({ desired }: View, want: Want, protects: boolean): Version[] {
  const { type, id, source } = want.version;
  return rankedGuards(want, bodyOf(want.version), protects).map(([body, rank]) =>
    versionOf({ type, id, body, rank }, desired.installation, source),
  );
}

/** A route with only the hosts and paths that are in some of these slots. */
function within(route: Body, slots: string[]): Body {
  const [hosts, paths] = [new Set(slots.map(hostOf)), new Set(slots.map(pathOf))];
  return {
    ...route,
    hosts: route.hosts ? oneOrMany(route.hosts).filter((host) => hosts.has(host)) : undefined,
    uris: oneOrMany(route.uris).filter((uri) => paths.has(prefixOf(uri))),
  };
}

/**
 * What can close, from another id, the requests that a draft protects and its earlier version does not reach: best
 * first, or undefined if there are none.
 */
export function coversFor({ desired }: View, want: Want, earlier: Version | undefined): Version[] | undefined {
  const { version: draft } = want;
  const { installation } = desired;
  const failed = bodyOf(draft);
  // APISIX allows a plugin in one global rule only, so all that have failed share a guard.
  if (draft.type === 'global_rules' && !earlier)
    return guardsFor(draft.type, failed).map((body) => extraVersion(installation, draft, 'global', body));
  if (!earlier) return undefined;
  const { slots } = beyond(draft, earlier);
  const outranks = draft.rank && earlier.rank && !want.approximate && compareRanks(draft.rank, earlier.rank) < 0;
  if (slots.length === 0 && !outranks) return undefined;

  // APISIX would choose between two certificates for a name by load order.
  const hosts = new Set(slots.map(hostOf));
  if (draft.type === 'ssls' && failed.snis)
    failed.snis = oneOrMany(failed.snis).filter((sni) => hosts.has(nameBehind(sni)));
  // A guard that is wider than its rule wins only where the rule is new, or a slip in a condition would be an outage.
  const fresh = draft.slots.filter((slot) => !earlier.slots.includes(slot));
  const guards = rankedGuards(want, failed, false);
  if (draft.type === 'routes' && fresh.length > 0) {
    const wide = rankedGuards(want, within(failed, fresh), true);
    guards.splice(want.approximate ? 0 : guardsFor('routes', failed).length, guards.length, ...wide);
  }
  // These are requests that the earlier version serves, and it may go on.
  if (draft.type === 'routes' && !want.approximate && includes(earlier, draft))
    guards.unshift([{ ...bodyOf(earlier), ...matchOf(failed) }, draft.rank]);
  return guards.map(([body, rank]) => extraVersion(installation, draft, draft.key, body, rank && rightAfter(rank)));
}
