import type { Item } from '../admin-client.ts';
import { entryJson, type Section } from '../document.ts';

/** Safely under the 10 MiB of APISIX's `standalone-config` store, which a larger document erases. */
export const DEFAULT_CAPACITY = 10_000_000;
// The rest is kept for upstreams and guards, so that a full gateway still follows endpoints and closes what it must.
const SHARED_PART = 0.95;
// APISIX writes DEL as \u007f, and some numbers in a longer form than JSON.stringify does.
const GROWS_WHEN_STORED = /\x7f|\d{15,}|\de-\d\b/g;
const MOST_GROWTH = 5;

/** In bytes, by section. */
export type Sizes = ReadonlyMap<Section | string, number>;

/** The most that APISIX needs to store this JSON. */
export function storedSize(json: string): number {
  return Buffer.byteLength(json) + MOST_GROWTH * (json.match(GROWS_WHEN_STORED)?.length ?? 0);
}

export const total = (sizes: Sizes): number => [...sizes.values()].reduce((sum, size) => sum + size, 0);
const withoutUpstreams = (sizes: Sizes): number => total(sizes) - (sizes.get('upstreams') ?? 0);

function largest(writes: Item[], bytes: number): Item[] {
  const chosen: Item[] = [];
  let left = bytes;
  for (const write of writes.toSorted((a, b) => b.json.length - a.json.length)) {
    if (left <= 0) break;
    chosen.push(write);
    left -= storedSize(entryJson(write, Date.now()));
  }
  return chosen;
}

/** The writes to refuse, largest first, so that the rest fit. What does not add to the document always fits. */
export function overflow(writes: Item[], before: Sizes, after: Sizes, capacity: number): Item[] {
  const growth = withoutUpstreams(after) - withoutUpstreams(before);
  const others = largest(
    writes.filter(({ type, claim }) => type !== 'upstreams' && !claim),
    Math.min(growth, total(after) - capacity * SHARED_PART),
  );
  if (others.length > 0) return others;
  const weakest = [undefined, 'served', 'closing'].map((kind) => writes.filter(({ claim }) => claim === kind));
  return largest(weakest.find(({ length }) => length > 0) ?? [], total(after) - Math.max(capacity, total(before)));
}
