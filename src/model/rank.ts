/**
 * A route's place among those that share its host and path. The first difference decides: the higher number, or the
 * earlier text. Each API fills the middle by its own rules; the end makes the order total.
 */
export type Rank = readonly [priority: number, ...merits: (number | string)[]];

/** A route priority below every one that a user can write. */
export const LAST_RESORT = -(2 ** 32);

/** `position` is the route's within its resource. */
export function rankOf(merits: Rank, created: string, source: string, position: number): Rank {
  return [...merits, created, source, -position];
}

/** Negative if `a` goes first. A rank that only goes on where another ends comes right after it. */
export function compareRanks(a: Rank, b: Rank): number {
  for (let index = 0; index < a.length && index < b.length; index++) {
    const [one, other] = [a[index] as number | string, b[index] as number | string];
    // Routes of different APIs may share a slot.
    if (typeof one !== typeof other) return typeof one === 'number' ? -1 : 1;
    if (one !== other) return one < other === (typeof one === 'string') ? -1 : 1;
  }
  return a.length - b.length;
}

/** Whether only age and position tell them apart. */
export function hasEqualMerit(a: Rank, b: Rank): boolean {
  return a.length === b.length && a.slice(0, -3).every((merit, index) => merit === b[index]);
}

export const rightAfter = (rank: Rank): Rank => [...rank, 0];

export const withPriority = ([, ...merits]: Rank, priority: number): Rank => [priority, ...merits];
