import type { JsonObject } from '../lib/json.ts';

/** Whether a field that only the stored side has may be overlooked. */
export type Tolerance = (field: string, value: unknown, parent: string | undefined) => boolean;

const isContainer = (value: unknown): value is JsonObject => typeof value === 'object' && value !== null;
const fieldOf = (value: JsonObject, field: string): unknown => (Object.hasOwn(value, field) ? value[field] : undefined);

/** APISIX keeps 14 significant digits, and rounds a tie either way. */
function isRoundedFrom(stored: number, wanted: number): boolean {
  const fits = (value: number): boolean => Number(value.toPrecision(14)) === value;
  return fits(stored) && !fits(wanted) && Math.abs(wanted - stored) <= Math.abs(wanted) * 5.1e-14;
}

/** Equality as APISIX stores JSON: key order aside, with an empty list and an empty map alike. */
export function sameStored(wanted: unknown, stored: unknown, tolerates?: Tolerance, parent?: string): boolean {
  if (wanted === stored) return true;
  if (typeof wanted === 'number' && typeof stored === 'number') return isRoundedFrom(stored, wanted);
  if (!isContainer(wanted) || !isContainer(stored)) return false;
  // Plain loops, as each resync compares every object of the gateway.
  for (const field in wanted) {
    if (wanted[field] === undefined) continue;
    if (Array.isArray(wanted) !== Array.isArray(stored)) return false;
    if (!sameStored(wanted[field], fieldOf(stored, field), tolerates, field)) return false;
  }
  for (const field in stored) {
    if (stored[field] === undefined || fieldOf(wanted, field) !== undefined) continue;
    if (Array.isArray(stored) || !tolerates?.(field, stored[field], parent)) return false;
  }
  return true;
}

export function canonicalJson(value: unknown): string {
  return JSON.stringify(value, (_, item) =>
    isContainer(item) && !Array.isArray(item)
      ? Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1)))
      : item,
  );
}
