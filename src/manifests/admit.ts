import { type Field, specFields } from '../api/crd.ts';
import { definitionOf, type KindName, kindOf } from '../api/kinds.ts';
import type { AnyObject } from '../api/objects.ts';
import type { Problem } from '../api/problem.ts';
import { trim } from '../api/trim.ts';
import { asArray, asObject, isObject, type JsonObject } from '../lib/json.ts';
import { isEndpoints, mirrorEndpoints } from './endpoints.ts';
import type { Manifest } from './parse.ts';
import { review } from './review.ts';

const fieldsByKind = new Map<KindName, Field>();

/** As the API server does: drops null fields, and fills in the defaults of the CRD. */
function applySchema(field: Field | undefined, value: unknown): unknown {
  if (field?.type === 'array' && Array.isArray(value))
    return asArray(value).map((item) => applySchema(field.item, item));
  if (!field?.fields || !isObject(value)) return value;
  const defaults = Object.entries(field.fields).flatMap(([name, child]) =>
    child.default === undefined ? [] : [[name, child.default]],
  );
  const given = Object.entries(value).filter(([, child]) => child !== null);
  return Object.fromEntries([
    ...defaults,
    ...given.map(([name, child]) => [name, applySchema(field.fields?.[name], child)]),
  ]);
}

function withSchema(kind: KindName, object: JsonObject): JsonObject {
  const definition = definitionOf(kind);
  if (!definition) return object;
  const fields = fieldsByKind.get(kind) ?? specFields(definition);
  fieldsByKind.set(kind, fields);
  return { ...object, spec: applySchema(fields, object.spec), status: undefined };
}

/** A manifest as the operator would see it in a cluster, or undefined for a kind that it does not read. */
export function admit({ object }: Pick<Manifest, 'object'>): AnyObject | undefined {
  const kind = kindOf(object);
  if (!kind) return undefined;
  // A file saved from a cluster keeps these when it is edited, so they do not vouch for its content.
  const metadata = { ...asObject(object.metadata), generation: undefined, resourceVersion: undefined };
  return trim(kind, withSchema(kind, { ...object, metadata }));
}

/** What a cluster would hold after `kubectl apply -n namespace` of a manifest, and what is wrong with it. */
export function apply({ object }: Manifest, namespace = 'default'): { objects: AnyObject[]; problems: Problem[] } {
  const problems = review(object);
  if (problems.some(({ reason }) => reason !== 'Warning')) return { objects: [], problems };
  const metadata = asObject(object.metadata);
  const placed = { ...object, metadata: { ...metadata, namespace: metadata.namespace || namespace } };
  const objects = isEndpoints(placed)
    ? mirrorEndpoints(placed).map((slice) => trim('EndpointSlice', slice))
    : [admit({ object: placed }) ?? []].flat();
  return { objects, problems };
}
