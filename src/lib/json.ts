export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** For reading what has not been validated: anything of another shape counts as empty. */
export function asObject(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

export function asArray(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

/** `String()` throws on a map with a key named toString. */
export function asText(value: unknown): string {
  return typeof value === 'object' || value === undefined ? '' : String(value);
}

/** Counts maps, lists and what is in them, at any depth, and stops at the bound. */
export function moreValuesThan(root: unknown, most: number): boolean {
  const values = [root];
  for (const value of values) {
    if (typeof value !== 'object' || value === null) continue;
    for (const child of Object.values(value)) if (values.push(child) > most) return true;
  }
  return false;
}

/** Stops at the bound, so it is safe on input that would overflow the stack of JSON.stringify. */
export function deeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((child) => deeperThan(child, levels - 1));
}

/** Equality of parsed JSON, where an undefined field is an absent one. Far cheaper than Node's own deep comparison. */
export function sameJson(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (Array.isArray(a)) {
    return Array.isArray(b) && a.length === b.length && a.every((item, index) => sameJson(item, b[index]));
  }
  if (!isObject(a) || !isObject(b)) return false;
  for (const field in a) if (!sameJson(a[field], Object.hasOwn(b, field) ? b[field] : undefined)) return false;
  for (const field in b) if (b[field] !== undefined && !Object.hasOwn(a, field)) return false;
  return true;
}

export function* stringsIn(value: unknown): Generator<string> {
  if (typeof value === 'string') yield value;
  else if (typeof value === 'object' && value !== null)
    for (const child of Object.values(value)) yield* stringsIn(child);
}

export function unique<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}

/** The distinct items, or undefined for none: APISIX refuses both repeats and empty lists. */
export function listOrNothing<T>(items: readonly T[] | undefined): T[] | undefined {
  return items?.length ? unique(items) : undefined;
}
