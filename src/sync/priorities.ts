import { compareRanks, type Rank } from '../model/rank.ts';

// APISIX picks a route by host, then path, then priority, and settles what is left by load order, which changes when
// it restarts. So routes that share a slot get priorities in the order of their ranks, with room left between them.

const GAP = 1_000_000;
// Routes tend to arrive at the same place again, so a newcomer takes little of a gap.
const STEP = 1000;

export interface Ranked {
  rank: Rank;
  slots: readonly string[];
  /** The priority that it has now. */
  stored?: number;
  /** That of someone else's route which its author's priority beats. */
  floor?: number;
}

/** The routes of one slot, best first. */
interface Line {
  routes: Ranked[];
  /** How many have their priority, and the last one given. */
  done: number;
  lowest: number;
  /** The first of the rest that may stay where it is. */
  anchor: number;
}

const wishOf = ({ stored, rank }: Ranked): number => stored ?? rank[0];

/** A priority of at most `highest` for the next route of a line, which leaves room for those up to the anchor. */
function findRoom(line: Line, route: Ranked, highest: number): number {
  const isAuthors = highest === route.rank[0];
  for (line.anchor = Math.max(line.anchor, line.done + 1); line.anchor < line.routes.length; line.anchor++) {
    const below = wishOf(line.routes[line.anchor] as Ranked);
    const homeless = line.anchor - line.done;
    const share = Math.floor((highest + 1 - below) / (homeless + 1));
    // To squeeze many into a small gap would only have them all moved again.
    if (share < (homeless <= 2 ? 1 : STEP)) continue;
    if (isAuthors) return highest;
    if (homeless > 1) return highest + 1 - Math.min(GAP, share);
    return route.stored === undefined ? highest + 1 - Math.min(STEP, share) : below + Math.min(STEP, share);
  }
  return isAuthors ? highest : highest + 1 - GAP;
}

function priorityOf(route: Ranked, lines: Line[]): number {
  const { rank, stored, floor } = route;
  if (lines.every(({ done }) => done === 0)) return rank[0];
  const highest = lines.reduce((least, { lowest }) => Math.min(least, lowest - 1), rank[0]);
  if (stored !== undefined && stored <= highest) {
    // One that has moved up in rank would otherwise push down all that it has passed.
    const next = lines.map(({ routes, done }) => routes[done + 1]?.stored ?? Number.NEGATIVE_INFINITY);
    if (!next.some((other) => other >= stored && other < highest)) return stored;
  }
  const found = Math.max(...lines.map((line) => findRoom(line, route, highest)));
  return floor !== undefined && found <= floor && floor < highest ? highest : found;
}

/**
 * Priorities for routes that share slots. The first of its slots has its author's, none has more than its author's,
 * and one that is in order keeps what it has.
 */
export function prioritise<T extends Ranked>(routes: T[]): Map<T, number> {
  const ordered = routes.toSorted((a, b) => compareRanks(a.rank, b.rank));
  const lines = new Map<string, Line>();
  for (const route of ordered) {
    for (const slot of route.slots) {
      if (!lines.has(slot)) lines.set(slot, { routes: [], done: 0, lowest: Number.POSITIVE_INFINITY, anchor: 0 });
      lines.get(slot)?.routes.push(route);
    }
  }
  const priorities = new Map<T, number>();
  for (const route of ordered) {
    const own = route.slots.map((slot) => lines.get(slot) as Line);
    const priority = priorityOf(route, own);
    for (const line of own) [line.done, line.lowest] = [line.done + 1, priority];
    priorities.set(route, priority);
  }
  return priorities;
}
