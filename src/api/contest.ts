import { asObject, asText } from '../lib/json.ts';
import { EVERY_CLASS } from './fields.ts';
import { keyOfObject, type Resource } from './objects.ts';

// Who takes part in a contest and who wins it. The operator and the AI gateway must agree on both.

export interface Aged {
  source: string;
  /** RFC 3339 in UTC, which sorts as text. */
  created: string;
}

export const compareText = (a: string, b: string): number => (a === b ? 0 : a < b ? -1 : 1);

/** A manifest that has not been through a cluster is newer than any that has. */
export function ageOf(resource: Resource): Aged {
  return { source: keyOfObject(resource), created: resource.metadata.creationTimestamp ?? '~' };
}

export function olderFirst(a: Aged, b: Aged): number {
  return compareText(a.created, b.created) || compareText(a.source, b.source);
}

/** For a custom resource. One that names no class belongs to every class. */
export function isOfClass({ spec }: Resource, ingressClass: string): boolean {
  const name = asText(asObject(spec).ingressClassName);
  return !name || ingressClass === EVERY_CLASS || name === ingressClass;
}
