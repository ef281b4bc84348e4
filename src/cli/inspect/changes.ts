import { nameOfKey } from '../../api/objects.ts';
import { type FieldPath, fieldName } from '../../api/problem.ts';
import { canonicalJson, sameStored } from '../../apisix/compare.ts';
import { type ApisixObject, type Body, OBJECT_TYPES, type ObjectType } from '../../apisix/objects.ts';
import { isObject, type JsonObject, unique } from '../../lib/json.ts';
import type { DryRun } from '../../sync/dry-run.ts';
import { isGuard, sourceOf } from '../../sync/ownership.ts';
import type { Mask } from './mask.ts';

/** With one side absent, the field, or an entry of the list, is added or removed. */
export interface FieldChange {
  field: string;
  before?: unknown;
  after?: unknown;
}

/** This is the shape that `diff -o json` prints. */
export interface Change {
  action: 'create' | 'update' | 'delete';
  type: ObjectType;
  id: string;
  name?: string;
  resource?: string;
  /** What would be written refuses requests, in place of a version that failed. */
  guard?: true;
  body?: Body;
  fields?: FieldChange[];
}

type Difference = [path: FieldPath, before: unknown, after: unknown];
// Their order means nothing, so they are compared as sets.
const SETS = ['nodes', 'hosts', 'uris', 'methods', 'snis', 'remote_addrs'];

function* differences(before: unknown, after: unknown, path: FieldPath): Generator<Difference> {
  if (sameStored(after, before) || path.at(-1) === 'apisix-operator/digest') return;
  if (isObject(before) && isObject(after)) {
    for (const key of unique([...Object.keys(after), ...Object.keys(before)]))
      yield* differences(own(before, key), own(after, key), [...path, key]);
  } else if (Array.isArray(before) && Array.isArray(after) && path.length === 1 && SETS.includes(String(path[0]))) {
    const [was, is] = [new Set(before.map(canonicalJson)), new Set(after.map(canonicalJson))];
    for (const item of before) if (!is.has(canonicalJson(item))) yield [path, item, undefined];
    for (const item of after) if (!was.has(canonicalJson(item))) yield [path, undefined, item];
  } else if (Array.isArray(before) && Array.isArray(after) && before.length === after.length && after.every(isObject)) {
    for (const [index, item] of after.entries()) yield* differences(before[index], item, [...path, index]);
  } else yield [path, before, after];
}

const own = (object: JsonObject, key: string): unknown => (Object.hasOwn(object, key) ? object[key] : undefined);

function changeOf(before: ApisixObject | undefined, after: ApisixObject | undefined, mask?: Mask): Change {
  const { type, id, body } = (after ?? before) as ApisixObject;
  const source = sourceOf(body);
  const about = {
    type,
    id,
    name: type === 'plugin_metadata' || typeof body.name !== 'string' ? undefined : body.name,
    resource: source && nameOfKey(source),
    guard: (after && isGuard(body)) || undefined,
  };
  if (!after) return { action: 'delete', ...about };
  if (!before) return { action: 'create', ...about, body: mask ? mask.body(after) : body };
  const shown = (object: ApisixObject, path: FieldPath, value: unknown): unknown =>
    mask ? mask.part(object, path, value) : value;
  const fields = [...differences(before.body, body, [])].map(([path, was, is]) => ({
    field: fieldName(path),
    before: shown(before, path, was),
    after: shown(after, path, is),
  }));
  return { action: 'update', ...about, fields };
}

/** Values are compared first and masked after, so that a changed secret shows as a change. */
export function changesOf({ before, after }: DryRun, mask?: Mask): Change[] {
  const rank = ({ type }: Change): number => OBJECT_TYPES.indexOf(type);
  return unique([...before.keys(), ...after.keys()])
    .filter((key) => before.get(key) !== after.get(key))
    .map((key) => changeOf(before.get(key), after.get(key), mask))
    .sort((a, b) => rank(b) - rank(a) || (a.id < b.id ? -1 : 1));
}
