import type { FieldPath } from '../../api/problem.ts';
import { isObject, type JsonObject } from '../../lib/json.ts';

const STEP = /(?:^|\.)([^.[\]]+)|\[(\d{1,9})\]|\["([^"]*)"\]|\['([^']*)'\]/gy;

/** The steps of `a.b[0]["c.d"]`, or undefined if it is not a path. */
export function parsePath(text: string): FieldPath | undefined {
  const matches = [...text.matchAll(STEP)];
  if (matches.map(([whole]) => whole).join('') !== text) return undefined;
  return matches.map(([, name, index, double, single]) => name ?? double ?? single ?? Number(index));
}

// Plain assignment would let a key named __proto__ reach Object.prototype.
function put(holder: object, step: string | number, value: unknown): void {
  Object.defineProperty(holder, step, { value, enumerable: true, writable: true, configurable: true });
}

/**
 * Stores a value at a path, making the maps and lists on the way. With `intoLists`, a number steps into a list, up to
 * one past its end; a step that a list cannot take returns false. Without, whatever is not a map is replaced by one.
 */
export function setAtPath(root: JsonObject, path: FieldPath, value: string, intoLists: boolean): boolean {
  let holder: object = root;
  for (const [depth, step] of path.entries()) {
    if (Array.isArray(holder) && !(/^(0|[1-9]\d*)$/.test(String(step)) && Number(step) <= holder.length)) return false;
    if (typeof step === 'number' && !Array.isArray(holder)) return false;
    const next = path[depth + 1];
    const present = Object.hasOwn(holder, step) ? (holder as JsonObject)[step] : undefined;
    const usable = isObject(present) || (intoLists && Array.isArray(present));
    const child = next === undefined ? value : usable ? present : typeof next === 'number' ? [] : {};
    put(holder, step, child);
    holder = child as object;
  }
  return true;
}
