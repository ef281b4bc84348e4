import { type Aged, compareText, olderFirst } from '../../api/contest.ts';
import { digestOf } from '../../lib/ids.ts';
import { unique } from '../../lib/json.ts';
import { perObject } from '../../lib/per-object.ts';
import type { Standing } from './lookup.ts';
import type { Match } from './match.ts';

// APISIX picks a route by host, then path, then priority, and settles what is left by load order, which changes when
// it restarts. So routes that share a host and a path are ranked here, and each gets a priority below its betters.

export interface RouteClaim {
  id: string;
  /** The rule, as a message names it. */
  label: string;
  hosts?: string[];
  uris: string[];
  priority: number;
  /** Among equal priorities, the higher goes first. */
  specificity: number;
  /** Equal for routes that take the same requests of a host and path; empty for one that takes all. */
  conditions: string;
  /** Orders equally specific routes before their age does. */
  tiebreak?: string;
}

export interface Contender extends Aged {
  claim: RouteClaim;
  /** Its position in its resource. */
  position: number;
}

export function conditionsOf({
  methods,
  remote_addrs,
  vars = [],
  filter_func,
}: Match): Pick<RouteClaim, 'specificity' | 'conditions'> {
  const count = vars.length + Number(Boolean(remote_addrs)) + Number(Boolean(filter_func));
  // A list of methods is one condition, and a shorter list a narrower one.
  const specificity = count + (methods ? 1 - methods.length / 100 : 0);
  if (specificity === 0) return { specificity, conditions: '' };
  const parts = [
    methods?.toSorted(),
    remote_addrs?.toSorted(),
    vars.map((one) => JSON.stringify(one)).sort(),
    filter_func,
  ];
  return { specificity, conditions: digestOf(JSON.stringify(parts)) };
}

function pairsOf({ hosts = [''], uris }: Pick<RouteClaim, 'hosts' | 'uris'>): string[] {
  const pairs: string[] = [];
  for (const host of hosts) for (const uri of uris) pairs.push([host, uri].join(' '));
  return pairs;
}

/** The lists of APISIX's router that a route is in: it files a path by the text up to the first "*". */
export function slotsOf({ hosts, uris }: RouteClaim): string[] {
  const prefixes = uris.map((uri) => (uri.includes('*') ? uri.slice(0, uri.indexOf('*') + 1) : uri));
  return unique(pairsOf({ hosts, uris: prefixes }));
}

/** As in APISIX, a path that goes on after its "*" comes before the bare prefix, which would leave it no request. */
const tailLength = perObject(({ uris }: RouteClaim) =>
  Math.min(...uris.map((uri) => (uri.includes('*') ? uri.length - uri.indexOf('*') - 1 : 0))),
);

function betterFirst(a: Contender, b: Contender): number {
  return (
    b.claim.priority - a.claim.priority ||
    tailLength(b.claim) - tailLength(a.claim) ||
    b.claim.specificity - a.claim.specificity ||
    compareText(a.claim.tiebreak ?? '', b.claim.tiebreak ?? '') ||
    olderFirst(a, b) ||
    a.position - b.position
  );
}

/** The standing of each contender that has to give way. The rest keep the priority that their authors gave them. */
export function rank(contenders: Contender[]): Map<Contender, Standing> {
  const standings = new Map<Contender, Standing>();
  const lowest = new Map<string, number>();
  const takers = new Map<string, RouteClaim>();
  for (const contender of contenders.toSorted(betterFirst)) {
    const { claim } = contender;
    const slots = slotsOf(claim);
    const priority = slots.reduce((low, slot) => Math.min(low, (lowest.get(slot) ?? low + 1) - 1), claim.priority);
    for (const slot of slots) lowest.set(slot, priority);

    const winners = pairsOf(claim).map((pair) => {
      const requests = `${claim.priority} ${claim.conditions} ${pair}`;
      const winner = takers.get(requests);
      if (!winner) takers.set(requests, claim);
      return winner;
    });
    const outright = winners.every(Boolean);
    // To give some requests to a more specific route, as a prefix does to an exact path, is no loss.
    const lostTo = winners.find((winner) => outright || winner?.specificity === claim.specificity)?.label;
    if (priority !== claim.priority) standings.set(contender, { priority, lostTo, outright });
  }
  return standings;
}
