import { type Document, isMap, isNode, isScalar, isSeq } from 'yaml';
import type { FieldPath } from '../api/problem.ts';
import { asObject, isObject, type JsonObject } from '../lib/json.ts';
import { InputError } from './input-error.ts';
import { parseYaml } from './yaml.ts';

/** One Kubernetes object of a file. */
export interface Manifest {
  object: JsonObject;
  file: string;
  /** The line of a field, or of its nearest ancestor that is written. */
  lineOf(path: FieldPath): number;
}

function offsetOf(document: Document, path: FieldPath): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    const pair = isMap(node)
      ? node.items.find(({ key }) => isScalar(key) && String(key.value) === String(step))
      : undefined;
    const mark = pair ? pair.key : isSeq(node) ? node.items[Number(step)] : undefined;
    if (!isNode(mark)) break;
    offset = mark.range?.[0] ?? offset;
    node = pair ? pair.value : mark;
  }
  return offset;
}

/** The objects of a document, each with its place in it. */
export function* objectsIn(value: unknown, path: FieldPath = []): Generator<[unknown, FieldPath]> {
  const { apiVersion, kind, items } = asObject(value);
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) yield* objectsIn(item, [...path, index]);
  } else if (kind === 'List') yield* objectsIn(items ?? [], [...path, 'items']);
  else if (typeof kind === 'string' && kind.endsWith('List') && Array.isArray(items) && items.every(isObject)) {
    // The API server leaves the type out of the items of a ServiceList.
    const type = { apiVersion, kind: kind.slice(0, -'List'.length) };
    for (const [index, item] of items.entries()) yield [{ ...type, ...item }, [...path, 'items', index]];
  } else yield [value, path];
}

/** The objects of a YAML or JSON file: several documents, lists, anchors and merge keys included. */
export function parseManifests(bytes: Buffer, file: string): Manifest[] {
  const manifests: Manifest[] = [];
  for (const { document, value, lineAt } of parseYaml(bytes, file)) {
    const lineOf = (path: FieldPath): number => lineAt(offsetOf(document, path));
    for (const [object, at] of objectsIn(value)) {
      if (isObject(object)) manifests.push({ object, file, lineOf: (path) => lineOf([...at, ...path]) });
      else if (object !== null)
        throw new InputError(file, lineOf(at), 'is not a Kubernetes object; it needs apiVersion and kind');
    }
  }
  return manifests;
}
